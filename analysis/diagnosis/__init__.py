"""Whether a module has degraded, and why."""

import lazy_loader

# Lazy, so that the engine's daily call does not load the readers of users' files.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
