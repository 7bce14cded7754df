"""An outdoor rig's energy and weather by day, month and year."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pvaging.bench.web.recording import Recording
from pvaging.results_schema import names

Period = Literal["day", "month", "year"]
_FREQUENCIES = {"day": "D", "month": "M", "year": "Y"}
_LONGEST_STEP = 3  # logging intervals that one reading may stand for; more is a gap


@dataclass(frozen=True)
class Total:
    period: str
    logged_h: float
    irradiation_kwh_m2: float | None
    mean_air_temperature_c: float | None
    energy_kwh: float | None
    """Of all modules."""
    performance_ratio_pct: float | None
    """Energy over rated power times irradiation in suns, where both were logged (IEC 61724-1)."""
    channels_kwh: dict[str, float | None]
    """Of each module's power, and of each other channel in watts."""


@dataclass(frozen=True)
class Totals:
    simulated: bool
    utc_offset_h: int
    """Of the site's solar time, in which the days are counted."""
    totals: list[Total]


@dataclass(frozen=True)
class _Hours:
    """Integrals over each hour of the record, up to the reading at ``last_s``."""

    sums: pd.DataFrame
    last_s: float


def totals(recording: Recording, by: Period) -> Totals:
    """Newest first. Gaps are not filled: ``logged_h`` says how much of a period was seen."""
    hours = recording.caches.small.update(
        (recording.key, "hours"), recording.head.version, lambda known: _extend(recording, known)
    ).sums
    if hours.empty:
        return Totals(recording.header.simulated, 0, [])
    offset_h = _solar_offset_h(hours)
    periods = (hours.index + pd.Timedelta(hours=offset_h)).to_period(_FREQUENCIES[by])
    sums = hours.groupby(periods).sum(min_count=1).iloc[::-1].to_dict("index")
    modules = _rated_w(recording)
    watts = [channel for channel in hours if names.unit_of(channel) == "W"]
    rows = [_total(str(period), row, watts, modules) for period, row in sums.items()]
    return Totals(recording.header.simulated, offset_h, rows)


def _extend(recording: Recording, known: _Hours | None) -> _Hours:
    if known is None or known.last_s > recording.status.elapsed_s:
        known = _Hours(pd.DataFrame(), -recording.header.interval_s)
    parts, last_s = [known.sums], known.last_s
    for readings in recording.readings(float(np.nextafter(last_s, np.inf))):
        parts.append(_integrate(recording, readings, last_s))
        last_s = float(readings[names.ELAPSED].iloc[-1])
    filled = [part for part in parts if not part.empty]
    return _Hours(pd.concat(filled).groupby(level=0).sum(min_count=1), last_s) if filled else known


def _integrate(recording: Recording, readings: pd.DataFrame, last_s: float) -> pd.DataFrame:
    interval_s = recording.header.interval_s
    steps_s = np.diff(readings[names.ELAPSED].to_numpy(), prepend=last_s)
    steps_h = np.where(steps_s > _LONGEST_STEP * interval_s, interval_s, steps_s) / 3600
    rated = _rated_w(recording)
    weather = readings.reindex(columns=[names.IRRADIANCE, names.AIR_TEMPERATURE])
    suns = weather[names.IRRADIANCE].clip(lower=0) / 1000
    powers = readings.reindex(columns=list(rated))
    watts = [channel for channel in readings if names.unit_of(channel) == "W"]
    integrands = readings[watts].assign(
        logged=1.0,
        suns=suns,
        air=weather[names.AIR_TEMPERATURE],
        air_logged=weather[names.AIR_TEMPERATURE].notna().astype(float),
        delivered=powers.sum(axis=1).where(suns.notna()),
        expected=suns * (powers.notna().to_numpy() @ np.array(list(rated.values()))),
    )
    hour = readings[names.TIME].dt.tz_localize(None).dt.floor("h")
    return integrands.mul(steps_h, axis=0).groupby(hour).sum(min_count=1)


def _rated_w(recording: Recording) -> dict[str, float]:
    samples = recording.header.samples
    return {names.sample_channel(each.id, names.POWER): each.nameplate.pmax_w for each in samples}


def _solar_offset_h(hours: pd.DataFrame) -> int:
    """From the mean time of day of the sunshine, which is noon: so no day is cut in two."""
    phase = np.exp(2j * np.pi * (hours.index.hour.to_numpy() + 0.5 - 12) / 24)
    lateness = float(np.angle(np.nansum(hours["suns"].to_numpy() * phase)))
    return -round(lateness * 24 / (2 * np.pi))


def _total(
    period: str, sums: dict[str, float], watts: list[str], modules: dict[str, float]
) -> Total:
    def known(value: float) -> float | None:
        return value if np.isfinite(value) else None

    def ratio(part: float, whole: float) -> float | None:
        return known(part / whole) if whole > 0 else None

    energies = {name: known(sums[name] / 1000) for name in watts}
    own = [kwh for name, kwh in energies.items() if name in modules and kwh is not None]
    # In the dark the ratio would be one of two sensors' offsets.
    lit = sums["suns"] >= 0.05
    return Total(
        period,
        sums["logged"],
        known(sums["suns"]),
        ratio(sums["air"], sums["air_logged"]),
        sum(own) if own else None,
        ratio(100 * sums["delivered"], sums["expected"]) if lit else None,
        energies,
    )
