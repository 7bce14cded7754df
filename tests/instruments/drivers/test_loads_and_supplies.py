"""The Chroma 63600, the LD400P, the Genesys and the 2700 by their bytes, and the 8600's timer."""

import math

import pytest

from pvaging.instruments.clock import VirtualClock
from pvaging.instruments.conformance.trial import Trial
from pvaging.instruments.drivers.catalogue import driver_class
from pvaging.instruments.errors import InstrumentError, LinkError
from tests.instruments.benches import PLATE, SAMPLES, Script, scripted
from tests.instruments.drivers.exchanges import asked, checked, lines, programmed


def lit(driver, role, **settings):
    trial = Trial(driver, role, "simulated", settings)
    trial.world.mount(1, SAMPLES[0])
    trial.world.set_lamp("sun", 1000.0 * (role != "supply"))
    trial.device.set_up()
    return trial


def test_chroma_names_its_channel_before_every_request():
    script = [
        (b"VOLT:STAT:L1 40.5\nVOLT:STAT:L1?\n", b"40.500\n"),
        asked(b"LOAD", b"OFF"),
        asked(b"CHAN", b"3"),
        asked(b"CHAN:ACT", b"ON"),
        asked(b"MODE", b"CCH"),
        *programmed(b"MODE", b"CVH"),
        asked(b"VOLT:STAT:ILIM", b"0.000"),
        *programmed(b"VOLT:STAT:ILIM", b"80"),
        checked(b"LOAD 1"),
        asked(b"LOAD", b"ON"),
        asked(b"MEAS:VOLT", b"40.498"),
        asked(b"MEAS:CURR", b"9.071"),
    ]
    script = [(b"CHAN 3\n" + request, reply) for request, reply in script]
    load, left = scripted("chroma-63600", *script, model="63640-80-80", channel=3)
    load.hold_voltage(40.5)
    assert load.read_point() == (40.498, 9.071)
    assert not left


def test_chroma_refuses_an_empty_slot_rather_than_drive_its_neighbour():
    script = (b"CHAN 5\nCHAN?\n", b"1\n")
    with pytest.raises(InstrumentError, match=r"^unit: has no load on channel 5"):
        scripted("chroma-63600", script, model="63640-80-80", channel=5)[0].set_up()


@pytest.mark.parametrize(
    ("driver", "complaint"),
    [("chroma-63600", "met its limit of 5 A"), ("aimtti-ld400p", "switched itself off")],
)
def test_a_load_at_its_limit_gives_no_curve(driver, complaint):
    trial = lit(driver, "tracer")
    trial.device.protect(60.0, 5.0, 600.0)
    with pytest.raises(InstrumentError, match=complaint):
        trial.device.sweep(PLATE.voc_v, PLATE.isc_a)
    assert not trial.world.sources_on


def test_ld400p_leaves_constant_current_before_it_is_given_a_level():
    load, left = scripted(
        "aimtti-ld400p",
        (b"MODE?\n", b"MODE C\r\n"),
        (b"*CLS\nMODE V\nEER?\n", b"0\r\n"),
        (b"MODE?\n", b"MODE V\r\n"),
        (b"*CLS\nA 40.5\nEER?\n", b"0\r\n"),
        (b"A?\n", b"A 40.50V\r\n"),
        (b"INP?\n", b"INP 0\r\n"),
        (b"LVLSEL?\n", b"LVLSEL A\r\n"),
        (b"*CLS\nINP 1\nEER?\n", b"0\r\n"),
        (b"INP?\n", b"INP 1\r\n"),
        (b"V?\n", b"41.2V\r\n"),
        (b"I?\n", b"9.7A\r\n"),
        (b"*CLS\nINP 0\nEER?\n", b"200\r\n"),
    )
    load.hold_voltage(40.5)
    assert load.read_point() == (41.2, 9.7)
    with pytest.raises(InstrumentError, match=r"^unit: refused 'INP 0': 200"):
        load.off()
    assert not left


def test_genesys_is_called_kept_from_restarting_and_limited_before_it_drives():
    script = lines(
        b"\r",
        (b"ADR 6", b"OK"),
        *[(b"AST?", b"ON"), (b"AST 0", b"OK"), (b"AST?", b"OFF")],
        *[(b"FLD?", b"OFF"), (b"UVL?", b"00.00")],
        *[(b"PV?", b"80.00"), (b"PV 70", b"OK"), (b"PV?", b"70")],
        *[(b"OVP?", b"88.00"), (b"OVP 74.8", b"OK"), (b"OVP?", b"74.8")],
        (b"AST?", b"OFF"),
        *[(b"PV 65", b"OK"), (b"PV?", b"65"), (b"PC 9.06", b"OK"), (b"PC?", b"9.06")],
        *[(b"OUT 1", b"OK"), (b"OUT?", b"ON")],
        *[(b"MV?", b"54.320"), (b"MC?", b"09.060")],
        (b"OUT 0", b"E07"),
    )
    supply, left = scripted("tdk-genesys", *script, model="80-65")
    supply.set_up()
    supply.protect(70.0, 12.0, 600.0)
    supply.drive(9.06, 65.0)
    assert supply.read_point() == (54.32, 9.06)
    with pytest.raises(InstrumentError, match=r"^unit: refused 'OUT 0': E07 a fault"):
        supply.off()
    assert not left


@pytest.mark.parametrize("left_to_restart", [False, True])
def test_genesys_stays_off_after_a_power_cut(left_to_restart):
    trial = lit("tdk-genesys", "supply")
    trial.device.drive(9.0, 65.0)
    trial.outlet.emulator.state["restarts"] |= left_to_restart
    trial.outlet.emulator.power_on()  # a serial line stays open through it
    assert bool(trial.world.sources_on) == left_to_restart
    assert trial.device.forgot_settings()


def test_supplies_on_one_bus_share_a_port_and_are_called_in_turn():
    point = [(b"MV?", b"50.0"), (b"MC?", b"9.0")]
    calls = [
        (b"ADR 6", b"OK"),
        *point,
        *point,
        (b"ADR 7", b"OK"),
        *point,
        (b"ADR 6", b"OK"),
        *point,
    ]
    ports, kind = [Script(lines(b"\r", *calls))], driver_class("tdk-genesys")
    script, connect = ports[0], lambda address, wire: ports.pop()
    first, second = (
        kind("s", kind.Settings(address="ASRL3::INSTR", **keys), VirtualClock(), connect)
        for keys in ({"model": "80-19"}, {"model": "80-19", "bus_address": 7})
    )
    assert {each.read_point() for each in (first, first, second, first)} == {(50.0, 9.0)}
    assert not script.left


def test_a_silent_bus_address_is_named():
    trial = Trial("tdk-genesys", "supply", "simulated", {})
    trial.outlet.emulator.settings = trial.settings.model_copy(update={"bus_address": 9})
    with pytest.raises(LinkError, match="no supply has bus_address 6"):
        trial.device.identify()


def test_the_8600s_timer_is_wound_while_it_is_read_and_runs_out_when_the_pc_is_silent():
    trial = lit("bk-8600", "load", model="8610", watchdog=True)
    assert trial.device.has_watchdog
    trial.device.protect(60.0, 12.0, 600.0)
    trial.device.hold_voltage(38.0)
    for _ in range(30):
        trial.wait(60)
        assert trial.device.read_point().current_a > 5
    trial.wait(700)
    assert not trial.world.sources_on
    trial.device.read_point()
    assert not trial.world.sources_on
    assert trial.device.forgot_settings()


def test_2700_scans_with_channel_numbers_and_suspends_the_scan_to_switch():
    def switched(command):
        return checked(b"ROUT:SCAN:LSEL NONE", command, b"ROUT:SCAN:LSEL INT")

    logger, left = scripted(
        "keithley-2700",
        checked(b"ROUT:SCAN:LSEL NONE", b"INIT:CONT OFF", b"TRAC:CLE", b"UNIT:TEMP C"),
        checked(
            b"FUNC 'TEMP',(@101)",
            b"TEMP:TRAN TC,(@101)",
            b"TEMP:TC:TYPE K,(@101)",
            b"TEMP:RJUN:RSEL INT,(@101)",
            b"TEMP:TC:ODET ON",
        ),
        checked(b"FUNC 'TEMP',(@102)", b"TEMP:TRAN FRTD,(@102)", b"TEMP:FRTD:TYPE PT385,(@102)"),
        checked(b"FUNC 'VOLT',(@105)", b"VOLT:RANG:AUTO ON,(@105)"),
        checked(
            b"FORM:ELEM READ,CHAN",
            b"TRIG:SOUR IMM",
            b"TRIG:COUN 1",
            b"SAMP:COUN 3",
            b"ROUT:SCAN (@101,102,105)",
            b"ROUT:SCAN:TSO IMM",
        ),
        asked(b"ROUT:SCAN", b"(@101:102,105)"),
        *programmed(b"ROUT:SCAN:LSEL", b"INT"),
        asked(b"READ", b"+9.9E37,101,-4.01000000E+01,102,+9.70000000E-01,105"),
        switched(b"ROUT:MULT:OPEN (@201)"),
        (b"ROUT:MULT:CLOS:STAT? (@201)\n", b"0\n"),
        switched(b"ROUT:MULT:CLOS (@202)"),
        (b"ROUT:MULT:CLOS:STAT? (@202)\n", b"1\n"),
        channels={
            "shunt_v": {"channel": 105, "sensor": "voltage"},
            "open_c": {"channel": 101, "sensor": "thermocouple", "type": "K"},
            "cold_c": {"channel": 102, "sensor": "rtd"},
        },
    )
    logger.set_up()
    expected = {"open_c": math.nan, "cold_c": -40.1, "shunt_v": 0.97}
    assert logger.read_channels() == pytest.approx(expected, nan_ok=True)
    logger.contacts = (201, 202)
    logger.select(202)
    assert not left


def test_a_2700_that_lost_power_gives_no_reading_of_its_front_terminals():
    trial = lit("keithley-2700", "logger")
    trial.cut_power()
    with pytest.raises(InstrumentError, match="has lost its scan list"):
        trial.device.read_channels()
