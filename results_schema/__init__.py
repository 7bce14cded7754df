"""What a result is: records, names and units, the journal, and the HDF5 files."""
