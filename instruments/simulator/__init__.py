"""One physical model, reached only through emulators that speak each instrument's bytes."""
