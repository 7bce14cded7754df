import numpy as np
import pytest

from pvaging.analysis.lifetime import check_warranty
from pvaging.results_schema.errors import InputError
from tests.analysis.lifetime.campaigns import Q_MOD_W, chamber_run, field_table, write_table

TERMS = {"heat_per_year": "1000 kWh", "warranty": "90 % at 10 years, 80 % at 25 years"}


def judged(tmp_path, rate, years, **terms):
    return check_warranty(field_table(tmp_path, lambda t: 1 - rate * t, years), **TERMS | terms)


def test_the_papers_chamber_does_not_settle_its_own_warranty(cli, shared):
    table = shared / "tables/nam_heat.csv"
    found = cli("warranty", table, "--heat-per-year", "1160 kWh", "--json").json
    assert found["verdict"] == "undetermined"
    assert {point["kind"] for point in found["points"]} == {"measured"}
    assert [found["margins"][year - 1]["warranted_p_r"] for year in (10, 11)] == [0.92, 0.83]
    assert found["further_exposure"]["least_years_to_support"] == pytest.approx(
        2.5 - 0.264, abs=0.01
    )


def test_a_slow_loss_seen_for_long_is_supported(tmp_path):
    found = judged(tmp_path, 0.004, np.arange(0.5, 15, 0.5))
    assert (found.verdict, found.first_year_at_risk) == ("supported", None)
    assert found.margins[-1].margin_pct == pytest.approx(10, abs=0.3)


def test_a_fast_loss_is_not_supported_from_the_year_it_falls_short(tmp_path):
    found = judged(tmp_path, 0.022, np.arange(0.25, 4.1, 0.25))
    assert (found.verdict, found.first_year_at_risk) == ("not_supported", 5)
    assert "on 4 field years of measurements" in found.reason
    assert "by year 5, if equal heat" in found.reason


def test_a_steep_loss_of_a_few_weeks_does_not_condemn_a_warranty(tmp_path):
    found = judged(tmp_path, 0.12, np.linspace(0.04, 0.26, 8))
    assert {each.verdict for each in found.models} == {"not_supported"}
    assert (found.verdict, found.reach_years) == ("undetermined", pytest.approx(0.26))
    assert "level off" in found.reason


def test_the_warranty_does_not_move_the_curves(tmp_path):
    years = np.arange(1, 11)
    one, other = (judged(tmp_path, 0.005, years, warranty=f"{p} % at 25 years") for p in (70, 95))
    assert [m.expected_p_r for m in one.margins] == [m.expected_p_r for m in other.margins]


def test_a_linear_warranty_is_interpolated(tmp_path):
    terms = {"warranty": ["98 % at 1 year", "86 % at 25 years"], "shape": "linear"}
    found = judged(tmp_path, 0.004, range(1, 11), **terms)
    assert [m.warranted_p_r for m in found.margins] == pytest.approx(0.98 - 0.005 * np.arange(25))


def test_a_short_test_is_undetermined_and_the_exposure_that_it_asks_for_settles_it(tmp_path):
    years = np.linspace(0.1, 1, 8)
    found = judged(tmp_path, 0.004, years)
    assert found.verdict == "undetermined"
    more = found.further_exposure
    longer = [*years, *np.linspace(1, 1 + 1.5 * more.field_years, 2 * more.readouts + 1)[1:]]
    assert judged(tmp_path, 0.004, longer).verdict == more.verdict == "supported"


def test_a_run_is_told_how_many_more_chamber_hours_it_needs():
    run = chamber_run({"M1": [400, 400, 399.9, 400.1, 399.7, 399.9, 399.6]})
    more = check_warranty(run, **TERMS).further_exposure
    assert more.chamber_hours == pytest.approx(more.heat_wh / (0.8 * Q_MOD_W))


def test_a_measured_shortfall_needs_no_model(tmp_path):
    table = write_table(tmp_path, "Q_T [Wh],P_R", [(0, 1), (3e6, 0.7)])
    assert check_warranty(table, **TERMS).verdict == "not_supported"


def test_a_dark_run_is_undetermined():
    found = check_warranty(chamber_run({"M1": [400, 399, 398]}, irradiance=0), **TERMS)
    assert (found.verdict, found.further_exposure) == ("undetermined", None)


@pytest.mark.parametrize("left_out", TERMS)
def test_it_needs_a_site_and_a_warranty(tmp_path, left_out):
    with pytest.raises(InputError, match="--" + left_out.replace("_", "-")):
        judged(tmp_path, 0.004, range(1, 6), **{left_out: None})
