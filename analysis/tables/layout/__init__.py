"""Where the tables and their metadata stand in a sheet."""
