"""One emulator for each driver. It speaks the instrument's bytes, and acts on the world."""
