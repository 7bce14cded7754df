"""Kills, signals and outages."""

import multiprocessing
import os
import random
import signal
import sys
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from pvaging import bench
from pvaging.analysis.degradation import stage_table
from pvaging.bench.engine import engine
from pvaging.bench.runs.claims import claim
from pvaging.results_schema.errors import InputError
from pvaging.results_schema.store import read_run
from pvaging.results_schema.verification import verify
from tests.bench.runs.lab import CYCLING, DAMP_HEAT, SOAK, Lab, fault

posix = pytest.mark.skipif(os.name != "posix", reason="it needs fork and signals")
PLAN = SOAK.replace("2 kWh", "1 kWh") + CYCLING.replace("3", "1") + DAMP_HEAT.replace("10 h", "2 h")


def run_and_die(lab, moment):
    """SIGKILL at the nth call or return of any function, those inside SQLite and HDF5 included."""
    calls = iter(range(moment, -1, -1))

    def count(frame, event, argument):
        if not next(calls):
            os.kill(os.getpid(), signal.SIGKILL)

    engine._LARGEST_BATCH = 7  # so that many of the moments fall within a commit
    start = engine.Engine.execute
    engine.Engine.execute = lambda self: (sys.setprofile(count), start(self))
    lab.run()


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    lab, calls = Lab(tmp_path_factory.mktemp("calm"), PLAN), []
    Lab(tmp_path_factory.mktemp("warm"), PLAN).run()  # imports and caches are no part of the count
    with pytest.MonkeyPatch.context() as patch:
        start = engine.Engine.execute

        def counted(self):
            sys.setprofile(lambda *_: calls.append(0))
            start(self)
            sys.setprofile(None)

        patch.setattr(engine, "_LARGEST_BATCH", 7)
        patch.setattr(engine.Engine, "execute", counted)
        lab.run()
    return lab.record, len(calls)


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize(
    "seed", [*range(5), *(pytest.param(n, marks=pytest.mark.slow) for n in range(5, 200))]
)
def test_a_run_killed_at_any_moment_ends_as_an_undisturbed_one(tmp_path, undisturbed, seed):
    calm, calls = undisturbed
    lab = Lab(tmp_path, PLAN)
    moment = random.Random(seed).randrange(int(0.99 * calls))
    victim = multiprocessing.get_context("fork").Process(target=run_and_die, args=(lab, moment))
    victim.start()
    victim.join()
    assert victim.exitcode == -signal.SIGKILL
    committed = lab.record.raw_readings
    if (lab.out / "results.h5").exists():
        assert len(read_run(lab.out / "results.h5").readings) <= len(committed)

    status, run = lab.resume(), lab.record
    assert status.state == "finished" and verify(lab.out).intact
    pd.testing.assert_frame_equal(run.raw_readings[: len(committed)][committed.columns], committed)
    assert np.diff(run.readings["elapsed_s"]).min() > 0
    assert len(run.readings) == status.samples_logged == pytest.approx(len(calm.readings), abs=8)
    assert [(c.sample, c.stage) for c in run.curves] == [(c.sample, c.stage) for c in calm.curves]
    for ours, theirs in zip(run.stages, calm.stages, strict=True):
        assert (ours.name, ours.exposure["M1"].cycles) == (
            theirs.name,
            theirs.exposure["M1"].cycles,
        )
        assert ours.exposure["M1"].hours == pytest.approx(theirs.exposure["M1"].hours, abs=0.02)
    powers = [stage_table(each).frame["pmax_w"] for each in (run, calm)]
    assert np.allclose(*powers, rtol=2e-3)


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_turns_outputs_off_and_leaves_the_climate(tmp_path, number):
    lab = Lab(tmp_path, SOAK.replace("2 kWh", "900 kWh"))
    process = lab.start("--speed", 6000)
    lab.wait_for(lambda status: status.step.startswith("Hold") and status.live)
    with pytest.raises(InputError, match="another process is running this run"):
        lab.resume()
    process.send_signal(number)
    said, _ = process.communicate(timeout=60)
    assert process.returncode == 3 and "loads are off; the chamber holds its climate" in said
    assert bench.status(lab.out).state == "interrupted" and lab.outputs_on == []
    assert lab.instruments["chamber"]["mode"] == "CONSTANT"


def test_status_tells_a_dead_run_and_the_outage_is_recorded(tmp_path):
    lab = Lab(tmp_path, DAMP_HEAT.replace("10 h", "30 h"), fault("crash", "3 h", duration="5 h"))
    process = lab.start()
    process.communicate(timeout=120)
    dead = bench.status(lab.out)
    assert (dead.state, dead.live) == ("interrupted", False) and "died" in dead.alarms[0]
    assert lab.resume().exposure["M1"].hours == 30
    assert lab.events("outage")[0].data["seconds"] == pytest.approx(5 * 3600, abs=60)
    assert lab.record.readings["exposing"].sum() == pytest.approx(1800, abs=1)


@pytest.fixture
def after_outage(tmp_path):
    """Stopped in the dwell for 4 h, and resumed for a moment."""
    lab = Lab(tmp_path).edit_bench("seed = 1", 'seed = 1\noutage = "4 h"')
    lab.run(duration="3 h")
    lab.earned_h = lab.resume(duration="2 min").exposure["M1"].hours
    return lab


def test_a_named_statement_credits_an_outage_once(after_outage):
    out = after_outage.out
    with pytest.raises(InputError, match="needs a name"):
        bench.credit(out, statement="It ran on.", hours=4)
    with pytest.raises(InputError, match=r"lasted 4\.0. h"):
        bench.credit(out, statement="It ran on.", hours=5, by="Ana")
    bench.credit(out, statement="It ran on.", hours=4, by="Ana")
    assert bench.status(out).exposure["M1"].hours == pytest.approx(after_outage.earned_h + 4)
    with pytest.raises(InputError, match="no outage to credit"):
        bench.credit(out, statement="Again.", hours=1, by="Ana")
    assert after_outage.resume().exposure["M1"].hours == 10
    assert after_outage.record.readings["exposing"].sum() == pytest.approx(360, abs=2)


def test_a_chamber_log_credits_only_its_time_in_band(after_outage, cli):
    start = after_outage.events("outage")[0].time_utc
    stamps = [start + timedelta(minutes=minute) for minute in range(-60, 300)]
    log = pd.DataFrame({"Time": [f"{each:%Y-%m-%d %H:%M:%S}" for each in stamps]})
    log["Temperature [C]"], log["Humidity [%]"] = 85.0, 85.0
    log.loc[120:178, "Humidity [%]"] = 60.0  # with the minute on either side, an hour is lost
    log.to_csv(path := after_outage.folder / "chamber.csv", index=False)
    assert "--timezone" in cli("credit", after_outage.out, "--log", path).err
    assert cli("credit", after_outage.out, "--log", path, "--timezone", "UTC").code == 0
    (event,) = after_outage.events("credit")
    assert event.data["hours"] == pytest.approx(3, abs=0.02)
    assert after_outage.record.attachments[event.data["attachments"][0]] == path.read_bytes()


def test_another_instrument_is_refused_unless_it_was_exchanged(tmp_path):
    lab = Lab(tmp_path)
    lab.run(duration="2 h")
    lab.edit_bench('model = "8610"  #', 'model = "8614"  #')
    with pytest.raises(InputError, match=r"tracer answers as .*8614.* --replaced tracer"):
        lab.resume(bench=lab.bench)
    assert lab.resume(bench=lab.bench, replaced=["tracer"]).state == "finished"
    assert "exchanged" in lab.events("warning")[0].message


def test_an_instrument_in_use_is_refused_however_its_address_is_spelt():
    port = 20000 + os.getpid() % 20000  # no link is opened
    with claim([f"TCPIP0::localhost::{port}::SOCKET", "simulated"]):
        with claim([f"TCPIP::127.0.0.1::{port + 1}::SOCKET", "simulated"]):
            pass
        with (
            pytest.raises(InputError, match="in use"),
            claim([f"tcpip::127.0.0.1::{port}::SOCKET"]),
        ):
            pass
