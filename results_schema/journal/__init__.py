"""The journal: an append-only, hash-chained SQLite file. It is the record of a run."""
