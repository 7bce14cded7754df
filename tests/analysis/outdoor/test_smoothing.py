import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import savgol_filter

from pvaging.analysis.outdoor.smoothing import Smoother
from tests.analysis.outdoor import synthetic

SKY = synthetic.weather(3)
WATTS = synthetic.power(SKY, 50)
RECORD = synthetic.record(SKY, {"m": WATTS})
ALL = np.ones(len(SKY), dtype=bool)


def test_an_unbroken_stretch_is_smoothed_as_scipy_does():
    smoothed = Smoother(RECORD).smooth(WATTS, ALL)
    assert smoothed[30:-30] == pytest.approx(savgol_filter(WATTS, 61, 2)[30:-30], abs=1e-9)
    assert np.isnan(smoothed[:30]).all()


@given(start=st.integers(100, 3000), length=st.integers(6, 600), rows_missing=st.booleans())
def test_no_value_crosses_a_gap(start, length, rows_missing):
    step = np.where(np.arange(len(SKY)) < start, 10.0, 40.0)
    usable = ALL.copy()
    usable[start : start + length] = False
    if rows_missing:
        record = synthetic.record(SKY[usable], {"m": step[usable]})
        smoothed, step = Smoother(record).smooth(step[usable], usable[usable]), step[usable]
    else:
        smoothed = Smoother(RECORD).smooth(step, usable)
    known = ~np.isnan(smoothed)
    assert known.sum() == len(SKY) - length - 4 * 30
    assert smoothed[known] == pytest.approx(step[known])


def test_a_dropout_of_five_minutes_costs_no_window():
    usable, ramp = ALL.copy(), np.arange(len(SKY), dtype=float)
    usable[700:705] = False
    assert Smoother(RECORD).smooth(ramp, usable)[650:750] == pytest.approx(ramp[650:750])


def test_no_window_reaches_into_a_night():
    smoothed = Smoother(RECORD).pair(0.8 * WATTS, WATTS).smoothed_w[1]
    near_night = np.convolve(WATTS == 0, np.ones(61), "same") > 0
    assert np.isnan(smoothed[near_night]).all()
    assert np.isfinite(smoothed[[720, 2160, 3600]]).all()


@given(st.floats(0, 23.9))
def test_days_part_at_solar_midnight_in_any_zone(noon_h):
    sky = synthetic.weather(8, 15, noon_h=noon_h)
    day = synthetic.record(sky, {"m": synthetic.power(sky, 50)}).day
    assert (sky["irradiance"].to_numpy()[1:][day[1:] != day[:-1]] == 0).all()
