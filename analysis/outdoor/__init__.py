"""Outdoor records: aged against reference modules, field rates, and chamber against field."""

import lazy_loader

# Lazy, so that a rate or a comparison does not wait for the lifetime models to load.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
