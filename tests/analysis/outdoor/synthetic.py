"""Outdoor data with a known truth, from a model that shares nothing with the code under test."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from pvaging.analysis.outdoor.record import ModuleRecord, OperatingRecord
from pvaging.analysis.outdoor.screening import screen
from pvaging.results_schema.records import Header, Nameplate, PlannedTest, Sample
from pvaging.results_schema.run import Run

GAMMA = -0.45


def wander(rng, count, memory):
    """Noise of unit variance that remembers its past for about ``memory`` steps."""
    keep = np.exp(-1 / memory)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=count))


def weather(days, step_min=1, seed=0, start="2021-01-01", latitude=40.0, noon_h=12.0):
    """A plane tilted at the latitude, under seasons, dull spells and passing clouds."""
    rng = np.random.default_rng(seed)
    count = days * 1440 // step_min
    time = pd.date_range(start, periods=count, freq=f"{step_min}min")
    elapsed_d = np.arange(count) * step_min / 1440
    season = np.cos(2 * np.pi * (elapsed_d + time[0].day_of_year - 172) / 365.25)
    declination, angle = np.radians(23.44) * season, 2 * np.pi * (elapsed_d - noon_h / 24)
    phi = np.radians(latitude)
    height = np.sin(phi) * np.sin(declination) + np.cos(phi) * np.cos(declination) * np.cos(angle)
    up = np.maximum(height, 1e-9)
    clear = 1150 * np.exp(-0.14 / up) * np.maximum(np.cos(declination) * np.cos(angle), 0)
    clear += 60 * np.sqrt(up) * (height > 0)
    cover = 1.5 * wander(rng, count, 2000 / step_min) + wander(rng, count, 12 / step_min) + 1
    light = clear * (0.15 + 0.85 / (1 + np.exp(-2 * cover)))
    air = 13 + 11 * season * np.sign(latitude) + 5 * np.cos(angle - 0.6)
    air += 3 * wander(rng, count, 5000 / step_min)
    module = air + 0.028 * light + 1.5 * wander(rng, count, 60 / step_min) * light / 1000
    columns = {"time": time, "irradiance": light, "air": air, "module": module}
    return pd.DataFrame({**columns, "years": elapsed_d / 365.25})


def power(sky, rated_w, rate_pct=0.0, noise=0.005, seed=0):
    rng = np.random.default_rng([seed, 1])
    warm = 1 + GAMMA / 100 * (sky["module"] - 25)
    ideal = rated_w * sky["irradiance"] / 1000 * warm * (1 + rate_pct / 100 * sky["years"])
    return (ideal * (1 + noise * rng.normal(size=len(sky)))).to_numpy(copy=True)


def spoil(values, seed, gaps=12, spikes=0.001):
    """Gaps of minutes to days, single lost readings, and spikes up and down."""
    rng = np.random.default_rng([seed, 2])
    values, count = values.copy(), len(values)
    hit = rng.random(count) < spikes
    values[hit] *= rng.choice([0.0, 1.5, 2.0, 5.0, 40.0], hit.sum())
    values[rng.random(count) < 0.005] = np.nan
    for start in rng.integers(count, size=gaps):
        values[start : start + int(10 ** rng.uniform(1, np.log10(count / 40)))] = np.nan
    return values


def record(sky, powers, sensors=("irradiance", "air", "module")):
    light, air, module = (
        sky[name].to_numpy() if name in sensors else None
        for name in ("irradiance", "air", "module")
    )
    modules = {name: ModuleRecord(watts, module) for name, watts in powers.items()}
    time = sky["time"].to_numpy().astype("datetime64[s]")
    return screen(OperatingRecord("synthetic", time, modules, light, air))


def log(sky, powers):
    """A wide log as a user might have it."""
    columns = {
        "Timestamp": sky["time"],
        "POA [W/m2]": sky["irradiance"],
        "Air temp [°C]": sky["air"],
    }
    return pd.DataFrame({**columns, **powers})


def sample(name, rated_w, **more):
    nameplate = Nameplate(
        pmax_w=rated_w,
        isc_a=rated_w / 16,
        voc_v=21.5,
        imp_a=rated_w / 17.4,
        vmp_v=17.4,
        area_m2=rated_w / 130,
        cells_in_series=36,
        gamma_pmax_pct_k=GAMMA,
    )
    return Sample(id=name, nameplate=nameplate, **more)


def run(sky, samples, powers):
    columns = {
        "time_utc": sky["time"].dt.tz_localize("UTC"),
        "elapsed_s": sky["years"] * 365.25 * 86400,
        "test": 0,
        "exposing": True,
        "irradiance_w_m2": sky["irradiance"],
        "air_temperature_c": sky["air"],
    }
    for name, watts in powers.items():
        columns |= {f"{name}/power_w": watts, f"{name}/module_temperature_c": sky["module"]}
    header = Header(
        run_id="roof",
        name="Roof",
        started_utc=datetime(2021, 1, 1, tzinfo=UTC),
        simulated=True,
        software_version="0",
        interval_s=(sky["time"][1] - sky["time"][0]).total_seconds(),
        samples=tuple(samples),
        tests=[
            PlannedTest(
                name="Roof", procedure="outdoor", parameters={}, steps=[{"kind": "monitor"}]
            )
        ],
    )
    return Run(header, "finished", pd.DataFrame(columns))
