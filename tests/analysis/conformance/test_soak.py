import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.analysis.conformance.logs import HUMIDITY, MODULE, SUN, damp_heat, judged, noisy


@pytest.mark.parametrize("minutes", [0.5, 1, 10, 60])
def test_a_clean_log_earns_its_hours_and_not_the_way_there(minutes):
    result = judged(noisy(damp_heat(100, minutes), 0.3), "dh100")
    assert (result.verdict, result.qualified_hours) == ("conforms", pytest.approx(100))


def test_an_excursion_has_its_start_length_and_worst_value_and_is_not_credited():
    log = damp_heat(100)
    log.loc[600:779, MODULE], log.loc[700, MODULE], log.loc[650:700, HUMIDITY] = 80, 71.5, 78
    result = judged(log, "dh100")
    (found,) = result.excursions
    assert (found.start_h, found.duration_h, found.worst) == (10, 3, 71.5)
    assert (result.qualified_hours, result.conforms) == (97, False)
    assert judged(log, "dh97").verdict == "conforms_with_remarks"


def test_one_module_out_of_band_stops_the_clock_for_all():
    log = damp_heat(10).assign(**{"N/module_temperature_c": 85.0})
    log.loc[300:359, "N/module_temperature_c"] = 87.1
    result = judged(log, "dh10")
    assert (result.qualified_hours, result.excursions[0].what) == (9, "N module temperature")


def test_gaps_and_blank_cells_are_listed_and_never_credited():
    log = damp_heat(100).drop(np.arange(1001.0, 1120))
    log.loc[3000:3059, HUMIDITY] = np.nan
    result = judged(log, "dh100")
    assert [(gap.duration_h, gap.reason) for gap in result.gaps] == [
        (2, "no readings"),
        (1, "no humidity"),
    ]
    assert (result.qualified_hours, result.excursions) == (97, [])


def test_a_logger_may_change_its_interval():
    log = damp_heat(100)
    result = judged(log[(log.index < 3000) | (log.index % 10 == 9)], "dh100")
    assert (result.qualified_hours, result.gaps) == (100, [])


def test_a_humidifier_that_fails_for_good_is_no_way_back():
    log = damp_heat(100)
    log.loc[120 + 80 * 60 :, HUMIDITY] = 30
    result = judged(log, "dh100")
    assert [(each.start_h, each.what) for each in result.excursions] == [(82, "humidity")]


def test_a_climate_never_reached_is_one_long_excursion():
    result = judged(damp_heat(10).assign(**{HUMIDITY: 70.0}), "dh10")
    assert (result.qualified_hours, len(result.excursions)) == (0, 1)


def test_too_long_an_exposure_is_remarked():
    result = judged(damp_heat(60), "dh10")
    assert result.verdict == "conforms_with_remarks"
    assert "longer than the 58 h" in result.warnings[0]


def test_only_the_dose_in_band_counts():
    log = damp_heat(6).assign(**{MODULE: 50.0, SUN: 900.0}).loc[:360]
    log.loc[101:160, SUN] = 700
    result = judged(log, "light-soak")
    assert (result.dose_kwh_m2, result.conforms) == (pytest.approx(4.5), False)


@given(st.lists(st.tuples(st.integers(150, 1200), st.integers(1, 60), st.booleans()), max_size=8))
def test_every_minute_is_qualified_or_listed(faults):
    log = damp_heat(20)
    for start, length, blank in faults:
        log.loc[start : start + length, MODULE] = np.nan if blank else 90
    result = judged(log, "dh1")
    listed = sum(each.duration_h for each in (*result.excursions, *result.gaps))
    assert result.qualified_hours + listed == pytest.approx(20)
