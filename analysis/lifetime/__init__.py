"""Curves of P_R over Q_T, and the lifetimes and warranty verdicts that follow from them."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
