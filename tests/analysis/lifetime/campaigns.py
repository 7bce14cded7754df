"""Runs and tables with known answers."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd

from pvaging.results_schema.records import (
    Entry,
    Exposure,
    Header,
    Nameplate,
    PlannedTest,
    Sample,
    Stage,
)
from pvaging.results_schema.run import Run

START = datetime(2025, 1, 1, tzinfo=UTC)
NAMEPLATE = Nameplate(
    pmax_w=400,
    isc_a=10,
    voc_v=50,
    imp_a=9.5,
    vmp_v=42,
    area_m2=2,
    cells_in_series=72,
    gamma_pmax_pct_k=-0.4,
)
HEAT = {"absorptance": 0.9, "heat_capacity": "10 kJ/m^2/K", "delta": "0.0005 1/s"}
Q_MOD_W = 800 * 2 * 0.9 - 400 * (1 - 0.004 * 50) * 0.8 - 0.0005 * 20_000 * 10
"""With these constants at 800 W/m², the module at 75 °C and the air at 65 °C: 1084 W."""


def chamber_run(powers, *, irradiance=800.0, hours=100, lifetime=None, name="run", **channels):
    """Flashed samples: initial, stabilised after 10 h of light, then a stage every ``hours``."""
    count = len(next(iter(powers.values())))
    moments = [0, *(10 + hours * np.arange(count - 1))]
    roles = ["initial", "stabilised", *["interim"] * (count - 2)]
    elapsed_h = np.arange(moments[-1] + 1.0)
    readings = pd.DataFrame(
        {
            "time_utc": START + pd.to_timedelta(elapsed_h, "h"),
            "elapsed_s": elapsed_h * 3600,
            "test": (elapsed_h >= 10).astype(int),
            "exposing": True,
            "irradiance_w_m2": np.where(elapsed_h < 10, 800, irradiance),
            "air_temperature_c": 65.0,
            **{f"{sample}/module_temperature_c": channels.get("module", 75.0) for sample in powers},
            "humidity_pct": channels.get("humidity", 85.0),
        }
    )
    stages, entries = [], []
    for index, (moment, role) in enumerate(zip(moments, roles, strict=True)):
        when = {"time_utc": START, "elapsed_s": moment * 3600, "test": int(index > 1)}
        earned = dict.fromkeys(powers, Exposure(hours=max(moment - 10, 0)))
        stages.append(Stage(name=f"S{index}", role=role, exposure=earned, **when))
        flash = {"kind": "flash", "topic": "flash", "stage": f"S{index}", "by": "test", **when}
        entries += [
            Entry(number=len(entries) + n, sample=sample, values={"pmax_w": own[index]}, **flash)
            for n, (sample, own) in enumerate(powers.items())
        ]
    tests = (("light-soak", {}), ("test", {"irradiance": irradiance, **channels}))
    header = Header(
        run_id=name,
        name=name,
        started_utc=START,
        simulated=True,
        software_version="0",
        interval_s=3600,
        samples=tuple(Sample(id=s, nameplate=NAMEPLATE, control=s == "control") for s in powers),
        tests=tuple(PlannedTest(name=n, procedure=n, parameters=p, steps=()) for n, p in tests),
        campaign={"lifetime": {"heat": HEAT, **(lifetime or {})}},
    )
    return Run(header, "finished", readings, stages=tuple(stages), entries=tuple(entries))


def write_table(folder, header, rows, name="table.csv"):
    path = folder / name
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def field_table(folder, curve, years, noise=0.001):
    """P_R over Q_T at 1000 kWh a year, with seeded noise."""
    years = np.asarray(years, dtype=float)
    p_r = curve(years) + np.random.default_rng(1).normal(0, noise, len(years))
    return write_table(folder, "Q_T [Wh],P_R", zip(years * 1e6, p_r.round(5), strict=True))


def write_weather(folder, months=range(1, 13), swing=0.0, name="weather.csv"):
    """Hourly, in the module's plane: 6 h of 800 W/m² a day, in air of 25 °C and 50 % RH."""
    times = pd.date_range("2023-01-01 00:30", periods=8760, freq="h")
    lit = (times.hour >= 9) & (times.hour < 15)
    frame = pd.DataFrame(
        {
            "Time": times,
            "POA irradiance [W/m2]": 800.0 * lit,
            "Air temperature [degC]": 25.0,
            "Module temperature [degC]": 25.0 + swing * lit,
            "RH [%]": 50.0,
        }
    )
    frame[times.month.isin(months)].to_csv(folder / name, index=False)
    return folder / name
