"""Pass, fail or incomplete: the gates of IEC 61215-1."""
