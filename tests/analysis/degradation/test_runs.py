from dataclasses import replace

import pytest

from pvaging.analysis.degradation import degradation_by_stage, stage_table
from pvaging.bench.content.figures import render_figures
from pvaging.bench.views.degradation import trend_figure
from pvaging.results_schema.records import Entry
from tests.analysis.iv.modules import START, diode, recorded, run_of, truth

ROLES = {"Initial": "initial", "Soak 1": "stabilised", "Soak 2": "stabilised", "DH": "final"}
AGED = [{}, {"light": 9.55}, {"light": 9.5}, {"light": 9.5, "rs": 0.4}]
POWERS = [truth(diode(**each))["pmax_w"] for each in AGED]


def flash(number, stage, pmax_w, **more):
    when = {"time_utc": START, "elapsed_s": 0, "test": 0, "by": "lab", "sample": "M1"}
    values = {"pmax_w": pmax_w}
    return Entry(
        number=number, kind="flash", topic="flash", stage=stage, values=values, **when, **more
    )


@pytest.fixture(scope="module")
def curves():
    conditions = [(1000, 25), (920, 27), (1080, 23), (950, 26)]
    return [
        recorded("M1", stage, 0, *condition, **aged)
        for stage, condition, aged in zip(ROLES, conditions, AGED, strict=True)
    ]


def test_rates_show_the_ageing_and_not_the_conditions(curves):
    result = degradation_by_stage(run_of(curves, ROLES))
    (sample,) = result.samples
    last = sample.stages[-1]
    assert (result.simulated, result.warnings, sample.stabilised_stage) == (True, [], "Soak 2")
    assert last.rate1_pct == pytest.approx(100 * (POWERS[3] / POWERS[0] - 1), abs=0.06)
    assert last.rate2_pct == pytest.approx(100 * (POWERS[3] / POWERS[2] - 1), abs=0.1)
    assert (last.hours, sample.stages[1].rate2_pct) == (1500, None)
    assert b"Limit for Pmax" in render_figures([trend_figure(result.samples, 5)], "svg")


def test_a_failed_sweep_keeps_its_row_unless_it_was_repeated(curves):
    failed = replace(curves[3], current_a=0 * curves[3].current_a)
    result = degradation_by_stage(run_of([*curves[:3], failed], ROLES))
    assert result.samples[0].stages[-1].rate1_pct is None
    assert result.warnings == ["M1 at DH has no Pmax: the curve delivers no power"]
    assert stage_table(run_of([failed, *curves], ROLES)).frame["pmax_w"].notna().all()


def test_standing_flash_entries():
    entries = [flash(1, "Initial", 300), flash(2, "DH", 27), flash(3, "DH", 270, supersedes=2)]
    frame = stage_table(run_of([], ROLES, entries)).frame
    assert frame["rate1_pct"].tolist() == pytest.approx([0, -10])
    assert set(frame["method"]) == {"flash"}


def test_two_instruments_are_mixed_only_where_they_must_be(curves):
    entries = [flash(1, "DH", 300)]
    assert set(stage_table(run_of(curves, ROLES, entries)).frame["method"]) == {"curve"}
    assert "two instruments" in stage_table(run_of(curves[:3], ROLES, entries)).warnings[0]


def test_a_sample_that_joined_counts_from_its_first_stage(curves):
    late = [replace(curve, sample="M2") for curve in curves[2:]]
    assert degradation_by_stage(run_of(curves + late, ROLES)).samples[1].initial_stage == "Soak 2"


def test_a_run_that_has_measured_nothing():
    result = degradation_by_stage(run_of([], {}))
    assert (result.samples, result.warnings) == ([], ["no stage has been measured yet"])
