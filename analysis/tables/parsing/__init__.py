"""What a cell or a header says, judged by its text alone."""
