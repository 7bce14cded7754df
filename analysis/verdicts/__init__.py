"""Pass, fail or incomplete: the gates of IEC 61215-1."""

import lazy_loader

# Lazy, so that a campaign's criteria can be checked without loading the analysis.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
