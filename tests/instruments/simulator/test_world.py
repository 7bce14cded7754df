"""The physical bench, seen only through the drivers."""

import json
import math
import os
import sys

import pytest

from pvaging.bench.config.bench_file import parse_bench
from pvaging.bench.config.bench_rig import open_rig
from pvaging.instruments.errors import InstrumentError
from tests.instruments.benches import PLATE, SAMPLES, rig_of, template, trace, wait_until

HOUR = 3600


def channels(rig):
    return rig.loggers["logger"].read_channels()


def pmax(rig, position):
    """At 25 °C, in a flash too short to warm the module."""
    rig.chamber.set_climate(25, None)
    rig.clock.sleep(3 * HOUR)
    rig.light.set_light(1000)
    voltage, current = trace(rig, position)
    rig.light.set_light(0)
    return (voltage * current).max()


def with_fault(kind, **keys):
    return rig_of(template(fault=[{"kind": kind, "at": "2 h", **keys}]))


def test_the_air_ramps_at_its_limit_and_the_modules_lag_by_their_time_constant():
    rig = rig_of(template(noise=0.0))
    rig.chamber.set_climate(120, None)
    rig.clock.sleep(20 * 60)
    air_c = rig.chamber.read_climate().temperature_c
    assert air_c == pytest.approx(24 + 200 / 3, abs=0.2)
    assert air_c - channels(rig)["module_1_c"] == pytest.approx(200 / HOUR * 11000 / 45, abs=0.3)


def test_a_module_is_heated_by_what_it_absorbs_and_does_not_deliver():
    tables = template(noise=0.0)
    del tables["position"][1]["load"], tables["instruments"]["load_2"]
    tables["position"][1]["passive_load"] = "2 ohm"
    rig = rig_of(tables)
    rig.chamber.set_climate(30, None)
    rig.light.set_light(1000)
    rig.loads["load_1"].hold_voltage(37)
    rig.clock.sleep(2 * HOUR)
    delivered = [math.prod(rig.loads["load_1"].read_point()), 9.6**2 * 2, 0]
    expected = [30 + (900 - watts / PLATE.area_m2) / 45 for watts in delivered]
    assert list(channels(rig).values())[:4] == pytest.approx([*expected, 24], abs=0.05)


def test_a_shared_supply_drives_a_series_string_and_heats_it():
    tables = template(noise=0.0)
    tables["position"][1]["supply"] = "supply_1"
    del tables["instruments"]["supply_2"]
    tables["instruments"]["supply_1"]["model"] = "250-13"
    rig = rig_of(tables)
    supply = rig.supplies["supply_1"]
    rig.chamber.set_climate(20, None)
    supply.drive(8, 130)
    rig.clock.sleep(2 * HOUR)
    voltage_v, current_a = supply.read_point()
    assert (voltage_v, current_a) == (pytest.approx(2 * 48.1, rel=0.03), 8)
    expected = 20 + voltage_v / 2 * 8 / PLATE.area_m2 / 45
    assert channels(rig)["module_2_c"] == pytest.approx(expected, abs=0.02)
    assert rig.snapshot()["switched_under_load"] == 0
    rig.switch.select(202)
    assert supply.read_point() == (130, 0)
    assert rig.snapshot()["switched_under_load"] == 1


def test_damp_heat_ages_by_temperature_and_by_position_but_not_outside():
    def losses(temperature_c):
        rig = rig_of(template(noise=0.0, position={"2": {"corrosion": 3}}))
        before = [pmax(rig, position) for position in (1, 2, 4)]
        rig.chamber.set_climate(temperature_c, 85)
        rig.clock.sleep(300 * HOUR)
        return [1 - pmax(rig, n) / start for n, start in zip((1, 2, 4), before, strict=True)]

    (usual, prone, outside), cooler = losses(85), losses(75)
    assert prone / usual == pytest.approx(3, rel=0.1)
    assert cooler[0] / usual == pytest.approx(0.52, abs=0.06)
    assert outside == 0


def test_a_sample_keeps_its_age_when_it_is_moved():
    rig = rig_of(template(noise=0.0, ageing={"corrosion": 100}), SAMPLES[:1])
    rig.chamber.set_climate(85, 85)
    rig.clock.sleep(50 * HOUR)
    aged_w = pmax(rig, 1)
    rig.mount(1, None)
    rig.mount(2, SAMPLES[0])
    assert aged_w < 355
    assert (pmax(rig, 1), pmax(rig, 2)) == pytest.approx((0, aged_w), abs=0.3)


def test_noise_is_seeded():
    first, again, other = (channels(rig_of(template(seed=seed))) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("bench", ["chamber", "outdoor"])
def test_a_snapshot_goes_on_exactly(bench):
    faults = [
        {"kind": "frozen_reading", "position": 2, "at": "1 h", "duration": "11 h"},
        {"kind": "power_cycle", "instrument": "load_1", "at": "0.1 s"},
        {"kind": "clock_jump", "at": "2 h"},
    ]
    tables = template(bench, fault=faults)
    rig = rig_of(tables)
    rig.clock.sleep(60)
    if rig.chamber:
        rig.chamber.set_climate(65, 50)
        rig.light.set_light(830)
    rig.loads["load_1"].hold_voltage(33)
    wait_until(rig, 11 * HOUR)
    channels(rig)
    saved = json.dumps(rig.snapshot(), allow_nan=False)
    resumed = open_rig(parse_bench(tables, "bench.toml"), SAMPLES, snapshot=json.loads(saved))

    def goes_on(each):
        for _ in range(3):
            each.clock.sleep(HOUR / 2)
            yield each.clock.now(), channels(each), each.loads["load_1"].read_point()
        yield trace(each, 3)[1].tolist()

    assert list(goes_on(resumed)) == list(goes_on(rig))
    assert len(saved) < 4000


def test_faults_of_a_sensor_and_of_a_module():
    kinds = ["open_thermocouple", "frozen_reading", "module_too_hot"]
    faults = [
        {"kind": kind, "position": position, "at": "2 h", "duration": "2 h"}
        for position, kind in enumerate(kinds, 1)
    ]
    rig = rig_of(template(fault=faults))
    wait_until(rig, 2.1 * HOUR)
    rig.chamber.set_climate(50, None)
    for hours, expected in [(3.9, [math.nan, 24, 80]), (5, [50, 50, 50])]:
        wait_until(rig, hours * HOUR)
        assert list(channels(rig).values())[:3] == pytest.approx(expected, abs=0.2, nan_ok=True)


def test_faults_of_the_chamber():
    rig = with_fault("chamber_alarm", instrument="chamber", duration="1 h")
    alarms = []
    for hours in (1.9, 2.1, 3.1):
        wait_until(rig, hours * HOUR)
        alarms.append(rig.chamber.read_climate().alarms)
    assert alarms == [(), ("alarm 7",), ()]

    rig = with_fault("setpoint_never_reached", instrument="chamber", offset="10 K")
    rig.chamber.set_climate(85, None)
    wait_until(rig, 5 * HOUR)
    assert rig.chamber.read_climate().temperature_c == pytest.approx(75, abs=0.2)


def test_a_failed_lamp_is_dark_though_its_relay_is_on():
    rig = with_fault("failed_lamp", instrument="sun", loss="40 %")
    rig.light.set_light(1000)
    wait_until(rig, 2.1 * HOUR)
    assert channels(rig)["irradiance_w_m2"] == pytest.approx(600, abs=1)
    assert not rig.light.forgot_settings()


def test_an_open_circuit_stops_the_current_of_its_own_supply_alone():
    rig = with_fault("open_circuit", position=1)
    for supply in rig.supplies.values():
        supply.drive(9, 65)
    wait_until(rig, 2.1 * HOUR)
    currents = [supply.read_point().current_a for supply in rig.supplies.values()]
    assert currents == pytest.approx([0, 9, 9], abs=0.01)


@pytest.mark.parametrize("name", ["chamber", "logger", "supply_1", "tracer"])
def test_each_instrument_notices_its_own_power_cycle(name):
    rig = with_fault("power_cycle", instrument=name)
    rig.chamber.set_climate(60, 50)
    rig.light.set_light(830)
    rig.supplies["supply_1"].drive(1, 60)
    wait_until(rig, 2.1 * HOUR)
    forgetful = {each for each, device in rig.instruments.items() if device.forgot_settings()}
    assert forgetful == ({"chamber", "sun"} if name == "chamber" else {name})


def test_a_logger_that_forgot_gives_no_reading_until_it_is_set_up():
    rig = with_fault("power_cycle", instrument="logger")
    wait_until(rig, 2.1 * HOUR)
    with pytest.raises(InstrumentError, match="lost its scan list"):
        channels(rig)
    rig.instruments["logger"].set_up()
    assert channels(rig)["module_1_c"] == pytest.approx(24, abs=0.2)


@pytest.mark.parametrize(
    ("fault", "monotonic_h", "wall_h"),
    [
        ({"kind": "clock_jump", "jump": "-1 h"}, 3, 2),
        ({"kind": "suspend", "duration": "5 h"}, 8, 8),
    ],
)
def test_faults_of_the_clock(fault, monotonic_h, wall_h):
    clock = with_fault(**fault).clock
    began = clock.now()
    for _ in range(3):
        clock.sleep(HOUR)
    assert clock.monotonic() == monotonic_h * HOUR
    assert (clock.now() - began).total_seconds() == wall_h * HOUR


def test_a_full_disk_strikes_once_and_its_outage_has_passed_on_resuming():
    tables = template(fault=[{"kind": "full_disk", "at": "2 h", "duration": "3 h"}])
    rig, committed = rig_of(tables), None
    with pytest.raises(OSError, match="No space left"):
        for _ in range(5):
            rig.clock.sleep(HOUR)
            snapshot = rig.snapshot()
            rig.before_commit()
            committed = snapshot
    resumed = rig_of(tables, snapshot=committed)
    assert resumed.clock.monotonic() == 5 * HOUR
    for _ in range(3):
        resumed.snapshot()
        resumed.before_commit()


def test_a_crash_ends_the_process_after_one_more_commit(monkeypatch):
    monkeypatch.setattr(os, "_exit", sys.exit)
    rig = with_fault("crash")
    wait_until(rig, 2 * HOUR)
    rig.snapshot()
    rig.before_commit()
    with pytest.raises(SystemExit, match="137"):
        rig.before_commit()
