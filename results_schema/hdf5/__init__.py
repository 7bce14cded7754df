"""The published result: self-describing HDF5 files that h5py alone can read."""
