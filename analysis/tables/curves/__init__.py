"""IV curves, in each of the layouts that files have."""
