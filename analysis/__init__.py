"""Numbers from data: pure functions, and the readers for outside files."""
