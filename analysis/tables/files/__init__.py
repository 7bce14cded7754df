"""Any file as sheets of text cells."""
