"""One content model for everything people read, and its renderers."""
