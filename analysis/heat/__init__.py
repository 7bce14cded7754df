"""The heat balance: Q_mod and Q_T of a chamber, an outdoor record or a site."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
