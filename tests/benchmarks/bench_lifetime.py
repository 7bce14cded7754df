"""Fits with their intervals beside scipy's bare fit, and a year of weather beside pvlib's chain."""

import numpy as np
import pandas as pd
import pvlib
from scipy import optimize

from pvaging.analysis.acceleration import field_years
from pvaging.analysis.heat.sites import site_heat
from pvaging.analysis.lifetime import check_warranty, estimate_lifetime, fit_curve
from tests.benchmarks.measuring import SHARED, Row, best_seconds
from tests.benchmarks.study_lifetime import HEAT_PER_YEAR_WH, published

TABLE, WEATHER = SHARED / "tables/nam_heat.csv", SHARED / "data/pvlib/723170TYA.CSV"


def bare_fit(heat, p_r):
    """One start, at the published coefficients, and no interval."""

    def sigmoid(heat, a, b, c):
        return 1.002499 - a / (b + np.exp(-c / np.log(heat)))

    optimize.curve_fit(sigmoid, heat, p_r, (-0.001916, -0.7685, 4.771), maxfev=100_000)


def bare_weather():
    data, meta = pvlib.iotools.read_tmy3(WEATHER)
    sun = pvlib.solarposition.get_solarposition(data.index, meta["latitude"], meta["longitude"])
    light = pvlib.irradiance.get_total_irradiance(
        36, 180, sun["apparent_zenith"], sun["azimuth"], data["dni"], data["ghi"], data["dhi"]
    )["poa_global"]
    pvlib.temperature.sapm_module(light, data["temp_air"], data["wind_speed"], -3.56, -0.075)


def timed(work, ours, limit_s, peer="", theirs=None):
    seconds = best_seconds(ours)
    beside = theirs and best_seconds(theirs)
    return Row(work, seconds, "s", f"≤ {limit_s} s", seconds <= limit_s, peer, beside)


def sigmoid_row(heat, p_r):
    return timed(
        f"Sigmoid with its 95 % interval, {len(heat)} points",
        lambda: fit_curve(heat, p_r).heat_interval(0.8),
        2,
        "scipy curve_fit, one start, no interval",
        lambda: bare_fit(heat, p_r),
    )


def run():
    years = np.linspace(0.01, 10, 3650)
    noise = np.random.default_rng(0).normal(0, 0.005, len(years))
    yield sigmoid_row(years * HEAT_PER_YEAR_WH, published(years) + noise)
    if not WEATHER.exists():
        return
    yield sigmoid_row(*pd.read_csv(TABLE)[["Q_T [Wh]", "P_R"]][1:].to_numpy().T)
    site = {"heat_per_year": "1160 kWh"}
    yield timed(
        "`lifetime` of the paper's table: six fits", lambda: estimate_lifetime(TABLE, **site), 2
    )
    yield timed("`warranty` of the paper's table", lambda: check_warranty(TABLE, **site), 2)
    peer = ("pvlib: read, transpose, module temperature", bare_weather)
    yield timed("Q_yr from a year of hourly weather", lambda: site_heat(WEATHER), 1, *peer)
    yield timed(
        "Field years from a year of hourly weather", lambda: field_years([WEATHER]), 1, *peer
    )
