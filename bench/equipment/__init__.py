"""Instruments outside a run: which drivers there are, a first contact, and emulators on ports."""
