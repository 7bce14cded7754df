"""Thinning a long series for a plot."""

import numpy as np

from pvaging.results_schema.records import Floats

_PLOT_BINS = 1500


def envelope(hours: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Few enough points to draw, among which is every peak and every break in the line."""
    size = len(values) // _PLOT_BINS
    if size < 3:
        return hours, values
    bins = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    blank = np.isnan(bins)
    picks = [np.where(blank, np.inf, sign * bins).argmin(axis=1) for sign in (1, -1)]
    rows = np.unique([*picks, blank.argmax(axis=1)] + size * np.arange(len(bins)))
    rows = rows[rows < len(values)]
    return hours[rows], values[rows]
