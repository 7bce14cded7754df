"""Whether samples got the exposure that their test prescribes, judged from the readings."""

import lazy_loader

# Lazy, so that a procedure can state its requirements without loading the judge.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
