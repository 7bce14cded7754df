"""Measurements and sweeps that do not go smoothly."""

import numpy as np
import pytest

from pvaging import bench
from pvaging.bench.engine.activities import monitoring
from tests.bench.runs.lab import DAMP_HEAT, SOAK, Lab, fault, sample

MEASURE = '[[test]]\nprocedure = "measure"\nstage = "Again"\n'
ARC = ("# Discharge lamps also need:", 'warm_up = "8 min"\nrestrike = "10 min"\n#')


def lit_minutes(lab):
    return (lab.record.readings["irradiance_w_m2"] > 100).sum()


@pytest.mark.parametrize("passive", [False, True])
def test_an_arc_lamp_is_waited_for(tmp_path, passive):
    lab = Lab(tmp_path, SOAK).edit_bench(*ARC)
    if passive:  # each move of its contactor puts the lamp out
        lab.edit_bench('load = "load_2"', 'passive_load = "4.4 ohm"').remove("load_2")
    status = lab.run()
    assert (status.state, status.curves_recorded, status.alarms) == ("finished", 4, ())
    assert lab.simulator["switched_under_load"] == 0
    for curve in lab.record.curves:
        assert curve.module_temperature_c == pytest.approx(25, abs=2)


def test_a_lamp_that_gives_no_curve_is_rested_and_the_cause_is_named(tmp_path):
    lab = Lab(tmp_path, MEASURE, fault("failed_lamp", "1 s", instrument="sun", loss="20 %"))
    status = lab.run()
    assert status.state == "waiting" and "the light is 800 W/m²" in status.alarms[0]
    assert lab.events("warning")[0].elapsed_s < 3600
    assert lit_minutes(lab) < 0.3 * status.samples_logged and lab.outputs_on == []


def test_without_a_chamber_the_lamp_goes_out_until_the_samples_have_cooled(tmp_path):
    samples = "".join(sample(name) for name in "ABC")
    lab = Lab(tmp_path, MEASURE, samples=samples).remove("chamber", "uv")
    lab.edit_bench('chamber = "chamber"\n', "").edit_bench('uv_light = "uv"\n', "")
    lab.edit_bench('switched_by = "chamber"', 'switched_by = "logger"')
    lab.edit_bench("[1]", "[210]").edit_bench("[1, 2]", "[210, 211]")
    lab.edit_bench('"15 ms"', '"300 ms"')  # each sweep warms them by 2 K
    status = lab.run()
    assert (status.state, status.curves_recorded) == ("finished", 6)
    assert lit_minutes(lab) <= 1


def test_modules_that_stay_off_the_middle_of_the_band_are_measured(tmp_path):
    warm = fault("module_too_hot", "1 s", position=1, offset="2.5 K")
    status = Lab(tmp_path, MEASURE, warm).run()
    assert (status.state, status.curves_recorded) == ("finished", 4)


def test_a_stop_between_two_curves_keeps_them_in_one_stage(tmp_path):
    lab = Lab(tmp_path, MEASURE)

    def fail_once_between(status):
        if status.curves_recorded == 3:
            raise KeyboardInterrupt

    assert lab.run(on_status=fail_once_between).curves_recorded == 3
    lab.resume()
    assert [curve.stage for curve in lab.record.curves] == ["Initial"] * 2 + ["Again"] * 2


def test_slow_sweeps_outdoors_are_spread_over_the_readings(tmp_path):
    lab = Lab(tmp_path, None, template="outdoor")
    lab.edit_bench('model = "8610"  #', 'settling = "0.6 s"\nmodel = "8610"  #')
    lab.edit_bench("T00:00:00Z", "T11:00:00Z").run(duration="110 min")
    assert [curve.sample for curve in lab.record.curves] == ["A1", "R1", "A2", "R2"] * 2
    assert np.diff(lab.record.readings["elapsed_s"]).max() < 61 and not lab.events("outage")


def test_a_diagnosis_that_fails_does_not_stop_the_logging(tmp_path, monkeypatch):
    monkeypatch.setattr(monitoring, "diagnose_operation", lambda *_, **__: 1 / 0)
    lab = Lab(tmp_path, None, template="outdoor")
    status = lab.run(duration="25 h")
    assert status.elapsed_s > 24.9 * 3600 and "A1 could not be diagnosed" in status.alarms[0]


def test_the_operator_is_told_when_the_recovery_time_runs_out(tmp_path):
    lab = Lab(tmp_path, DAMP_HEAT.replace("10 h", "1 h"), template="sequence-e")
    lab.edit_bench("seed = 1", 'seed = 1\noutage = "3 h"').run()
    for name in ("M1", "M2"):
        bench.answer(lab.out, sample=name, value="370 W")
    assert lab.resume().alarms == ()
    assert "recovery time runs out at" in lab.events("waiting")[-1].message
    assert "longest recovery time has passed" in lab.resume().alarms[0]
    for name in ("M1", "M2"):
        bench.answer(lab.out, sample=name, value="369 W")
    assert lab.resume().alarms == ()
