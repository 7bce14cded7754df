"""The chosen columns as numbers, labels and stamps, in the fields' units."""
