"""The one engine that executes every plan."""
