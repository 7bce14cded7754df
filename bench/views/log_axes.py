"""Logarithmic axes with plain numbers, since figures are drawn without mathtext."""

from typing import Any


def make_logarithmic(axes: Any, which: str) -> None:
    """Call it after plotting; ``which`` is ``"x"`` or ``"y"``."""
    from matplotlib import ticker

    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    low, high = sorted(axis.get_view_interval())
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 8 * low else range(1, 10)
    axis.set_major_locator(ticker.LogLocator(subs=tuple(steps)))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())
