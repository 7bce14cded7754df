"""Drivers: one file a model, on what its family shares. ``catalogue`` finds them by name."""
