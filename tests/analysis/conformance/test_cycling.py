import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.analysis.conformance.logs import HUMIDITY, MODULE, cycle, judged, noisy, trace


@given(
    minutes=st.sampled_from([0.25, 1, 2, 5, 10]),
    skipped=st.integers(0, 206),
    sigma=st.sampled_from([0, 0.1, 0.4]),
    rate=st.sampled_from([60, 90, 100]),
    digits=st.sampled_from([0, 1, 3]),
)
def test_sound_cycles_count_from_any_phase_through_noise(minutes, skipped, sigma, rate, digits):
    log = noisy(trace(cycle(rate) * 11, minutes=minutes), sigma).round(digits).loc[skipped:]
    result = judged(log, "tc10")
    assert (result.qualified_cycles in (10, 11), result.excursions) == (True, [])


@pytest.mark.parametrize("minutes", [1, 5])
@pytest.mark.parametrize(
    ("fault", "kind", "worst"),
    [
        (cycle(rate=120), "ramp_rate", 120),
        (cycle(cold_dwell=0), "dwell", 2.7),
        (cycle(hot=80), "dwell", 0),
        (cycle(hot_dwell=250), "cycle_time", 7.28),
    ],
)
def test_a_faulty_cycle_is_listed_and_only_it_is_lost(fault, kind, worst, minutes):
    log = noisy(trace([*cycle() * 3, *fault, *cycle() * 3], minutes=minutes), 0.1)
    result = judged(log, "tc7")
    assert (result.qualified_cycles, result.conforms) == (6, False)
    assert {each.kind for each in result.excursions} == {kind}
    slack = minutes if kind == "dwell" else 0.04 * worst
    assert max(each.worst for each in result.excursions) == pytest.approx(worst, abs=slack)


def test_two_faults_on_opposite_sides_cost_two_cycles():
    legs = [*cycle(), *cycle(cold=-30), *cycle(), *cycle(hot=75), *cycle()]
    assert judged(trace(legs), "tc5").qualified_cycles == 3


def test_a_skipped_extreme_is_listed():
    result = judged(trace([*cycle(), *cycle(cold=20), *cycle()]), "tc3")
    assert (result.qualified_cycles, result.excursions[0].what) == (2, "no cold extreme")


def test_an_overshoot_is_remarked():
    hot = [*cycle()[:3], (10, 92), (10, 85), *cycle()[3:]]
    result = judged(trace([*cycle(), *hot]), "tc2")
    assert (result.verdict, round(result.excursions[0].worst)) == ("conforms_with_remarks", 92)


def test_a_rest_for_measuring_does_not_lengthen_a_cycle():
    log = trace([*cycle() * 2, (1440, 25), *cycle() * 2])
    assert judged(log, "tc4").verdict == "conforms"
    assert judged(log.loc[100:], "tc3").verdict == "conforms"


def test_cycles_in_a_gap_are_not_credited():
    log = trace(cycle() * 10)
    length = log.index[-1] / 10
    result = judged(log[(log.index < 3 * length) | (log.index > 5 * length)], "tc10")
    assert (result.qualified_cycles, len(result.gaps)) == (8, 1)


def test_humidity_freeze_needs_its_humidity_and_may_freeze_faster():
    day = [(40, 85), (1210, 85), (57, 0), (14, -40), (35, -40), (14, 0), (17, 25)]
    temperature = trace(day * 3)
    log = pd.DataFrame({MODULE: temperature, HUMIDITY: np.where(temperature > 80, 85.0, 30)})
    assert judged(log, "hf3").verdict == "conforms"
    log.loc[2000:2059, HUMIDITY] = 70
    result = judged(log, "hf3")
    assert result.qualified_cycles == 2
    assert {each.what for each in result.excursions} == {"humidity", "hot dwell"}


def test_a_chamber_that_never_cycled_has_no_cycles():
    assert judged(trace([(600, 25)]), "tc1").qualified_cycles == 0


def test_a_slight_excess_of_the_ramp_shows_in_rows_far_apart():
    result = judged(noisy(trace(cycle(rate=105) * 10, minutes=10), 0.15), "tc10")
    assert (result.qualified_cycles, result.excursions[0].kind) == (0, "ramp_rate")


@pytest.mark.parametrize(("dwell", "verdict"), [(2, "does_not_conform"), (32, "conforms")])
def test_one_row_in_band_does_not_stand_for_a_whole_dwell(dwell, verdict):
    """A cycle takes a whole number of rows here, and a row meets each extreme."""
    legs = cycle(rate=15000 / 176, cold_dwell=dwell, hot_dwell=dwell)
    assert judged(trace(legs * 5, minutes=15), "tc5").verdict == verdict


def test_a_dwell_that_the_rows_cannot_prove_is_remarked():
    result = judged(trace(cycle(cold_dwell=12) * 5, minutes=10), "tc5")
    assert (result.verdict, result.excursions) == ("conforms_with_remarks", [])
