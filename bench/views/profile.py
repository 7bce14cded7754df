"""The recorded profile of a whole run."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from pvaging.bench.content.blocks import Block, Figure, Text
from pvaging.bench.views.thinning import envelope
from pvaging.results_schema import names
from pvaging.results_schema.run import Run

if TYPE_CHECKING:
    import matplotlib.figure

_PANELS = {
    "Temperature [°C]": (names.AIR_TEMPERATURE, names.MODULE_TEMPERATURE),
    "Humidity [% RH]": (names.HUMIDITY,),
    "Irradiance [W/m²]": (names.IRRADIANCE, names.UV_IRRADIANCE),
    "Test current [A]": (names.SUPPLY_CURRENT,),
    "Power [W]": (names.POWER,),
}
_MOST_NAMED = 6


def profile_view(run: Run) -> list[Block]:
    """Every reading's range against time, with the stages at which the samples were measured."""
    readings = run.readings
    panels = {
        label: channels
        for label, quantities in _PANELS.items()
        if (
            channels := [
                channel
                for quantity in quantities
                for channel in readings
                if names.split_channel(channel)[1] == quantity
                and readings[channel].abs().max() > (1 if "irradiance" in quantity else 0)
            ]
        )
    }
    if not panels:
        return [Text("Nothing has been recorded yet.")]
    caption = "The whole run, calibrated. Dotted lines mark the measurements; no peak is left out."
    return [Figure(caption, partial(_draw, run, panels), 0.7 + 1.25 * len(panels))]


def _draw(run: Run, panels: dict[str, list[str]], figure: "matplotlib.figure.Figure") -> None:
    elapsed_s = run.readings[names.ELAPSED].to_numpy()
    after_gap = np.diff(elapsed_s, prepend=elapsed_s[0]) > 3 * run.header.interval_s
    unit, seconds = ("h", 3600) if elapsed_s[-1] < 3000 * 3600 else ("d", 86400)
    axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axis, (label, channels) in zip(axes, panels.items(), strict=True):
        for index, channel in enumerate(channels):
            values = np.where(after_gap, np.nan, run.readings[channel].to_numpy())
            sample, _ = names.split_channel(channel)
            name = sample or names.label_of(channel).replace(" temperature", "")
            style = ("-", "--", ":", "-.")[index % 4]
            axis.plot(*envelope(elapsed_s / seconds, values), style, lw=0.6, label=name)
        for stage in run.stages:
            axis.axvline(stage.elapsed_s / seconds, color="k", lw=0.6, ls=":")
        if 1 < len(channels) <= _MOST_NAMED:
            axis.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        axis.set_ylabel(label, fontsize=8)
    axes[-1].set_xlabel(f"Time since the start [{unit}]")
