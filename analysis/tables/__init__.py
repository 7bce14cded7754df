"""One reader for the tables that labs have: it finds the table and what each column means."""

import lazy_loader

# Lazy, so that the command line can name ReadOptions without loading pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
