"""The exact bytes of the Espec, the lamp field, the BK 8600, the 2260B and the 34970A."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvaging.instruments.drivers.base import number
from pvaging.instruments.errors import InstrumentError
from tests.instruments.benches import rig_of, scripted, template, trace, wait_until

NO_ERROR = b'+0,"No error"\n'


def crlf(*exchanges):
    return [(request + b"\r\n", reply + b"\r\n") for request, reply in exchanges]


def checked(*commands):
    return b"\n".join([b"*CLS", *commands, b"SYST:ERR?\n"]), NO_ERROR


def programmed(header, value):
    return checked(header + b" " + value), (header + b"?\n", value + b"\n")


@given(st.floats(-1e30, 1e30))
def test_numbers_survive_the_wire(value):
    assert number(f"{value:+.17E}") == value


@pytest.mark.parametrize("code", ["+9.90000000E+37", "-9.9E37", "9.91E37"])
def test_overload_codes_are_missing_values(code):
    assert math.isnan(number(code))


def test_espec_sets_a_climate_and_starts():
    chamber, left = scripted(
        "espec-p300",
        *crlf(
            (b"TEMP, S85.0", b"OK:TEMP, S85.0"),
            (b"TEMP?", b"23.1,85.0,95.0,-45.0"),
            (b"HUMI?", b"40,OFF,100,0"),
            (b"HUMI, S85", b"OK:HUMI, S85"),
            (b"HUMI?", b"40,85,100,0"),
            (b"MODE?", b"STANDBY"),
            (b"MODE,CONSTANT", b"OK:MODE,CONSTANT"),
            (b"MODE?", b"CONSTANT"),
        ),
    )
    chamber.set_climate(85, 85)
    assert not left
    assert chamber.clock.monotonic() == pytest.approx(3 * 0.5 + 4 * 0.2)


def test_espec_reads_frost_with_no_humidity_and_its_alarms_on_a_bus():
    script = crlf((b"3,MON?", b"-40.2,,CONSTANT,2"), (b"3,ALARM?", b"2,1,19"))
    climate = scripted("espec-p300", *script, bus_address=3)[0].read_climate()
    assert (climate.temperature_c, climate.alarms) == (-40.2, ("alarm 1", "alarm 19"))
    assert math.isnan(climate.humidity_pct)


def test_espec_programs_its_limits_around_its_setpoint():
    chamber, left = scripted(
        "espec-p300",
        *crlf(
            (b"TEMP?", b"85.0,85.0,150.0,-70.0"),
            (b"TEMP, H95.0", b"OK:TEMP"),
            (b"TEMP, L-45.0", b"OK:TEMP"),
            (b"TEMP?", b"85.0,85.0,95.0,-45.0"),
        ),
    )
    chamber.limit_temperature(-45, 95)
    assert not left


def test_espec_widens_its_limits_before_it_moves_its_setpoint_between_them():
    chamber, left = scripted(
        "espec-p300",
        *crlf(
            (b"TEMP?", b"24.0,-40.0,0.0,-70.0"),
            (b"TEMP, H95.0", b"OK:TEMP"),
            (b"TEMP, S10.0", b"OK:TEMP"),
            (b"TEMP, L10.0", b"OK:TEMP"),
            (b"TEMP?", b"24.0,10.0,95.0,10.0"),
        ),
    )
    chamber.limit_temperature(10, 95)
    assert not left


def test_an_espec_that_refuses_everything_is_not_called_a_stranger():
    script = crlf((b"ROM?", b"NA:PROTECT ON"), (b"MON?", b"NA:PROTECT ON"))
    with pytest.raises(InstrumentError, match="PROTECT ON; unlock"):
        scripted("espec-p300", *script)[0].identify()


def test_espec_names_a_refusal_and_a_setting_that_did_not_take():
    chamber, _ = scripted("espec-p300", *crlf((b"TEMP, S25.0", b"NA:PROTECT ON")))
    with pytest.raises(InstrumentError, match=r"^unit: refused .*PROTECT ON; unlock"):
        chamber.set_climate(25, None)
    script = crlf((b"TEMP, S25.0", b"OK:TEMP"), (b"TEMP?", b"60.0,60.0,95.0,-45.0"))
    with pytest.raises(InstrumentError, match=r"set to 25\.0 but reads back as 60\.0"):
        scripted("espec-p300", *script)[0].set_climate(25, None)


@pytest.mark.parametrize(
    ("driver", "settings", "call"),
    [
        ("espec-p300", {}, lambda it: it.set_climate(101, None)),
        ("espec-p300", {}, lambda it: it.set_climate(math.nan, None)),
        ("espec-p300", {"humidity_max": "80 %"}, lambda it: it.set_climate(85, 85)),
        ("bk-8600", {"model": "8600"}, lambda it: it.sweep(48.1, 9.64)),
        ("bk-8600", {"model": 8610}, lambda it: it.hold_voltage(121)),
        ("keithley-2260b", {"model": "30-36"}, lambda it: it.drive(9, 60)),
        ("keithley-2260b", {"model": "80-13"}, lambda it: it.drive(9, 60)),
    ],
)
def test_what_is_out_of_range_is_refused_with_nothing_sent(driver, settings, call):
    with pytest.raises(InstrumentError, match=r"^unit: .* outside its range"):
        call(scripted(driver, **settings)[0])


@pytest.mark.parametrize(
    ("reply", "complaint"),
    [
        (b"HEWLETT-PACKARD,34970A,0,13-2-2\n", "which is no B&K"),
        (b"B&K Precision, 8600, 602197010, 1.37\n", "not as model 8610"),
    ],
)
def test_another_instrument_or_model_is_refused(reply, complaint):
    with pytest.raises(InstrumentError, match=complaint):
        scripted("bk-8600", (b"*IDN?\n", reply), model="8610")[0].identify()


def test_bk_holds_a_voltage_reads_and_goes_off():
    load, left = scripted(
        "bk-8600",
        (b"VOLT 40.5\nVOLT?\n", b"40.500\n"),
        (b"INP?\n", b"0\n"),
        checked(b"SYST:REM"),
        checked(b"FUNC VOLT"),
        (b"FUNC?\n", b"VOLTage\n"),
        *programmed(b"REM:SENS", b"1"),
        *programmed(b"INP", b"1"),
        (b"MEAS:VOLT?\n", b"40.498\n"),
        (b"MEAS:CURR?\n", b"9.071\n"),
        *programmed(b"INP", b"0"),
        model="8610",
    )
    load.hold_voltage(40.5)
    assert load.read_point() == (40.498, 9.071)
    load.off()
    assert not left


def test_2260b_sets_its_limits_before_its_output():
    supply, left = scripted(
        "keithley-2260b",
        *programmed(b":SOUR:VOLT:PROT", b"70"),
        *programmed(b":SOUR:CURR:PROT", b"12"),
        *programmed(b":SOUR:CURR:PROT:STAT", b"1"),
        (b":SOUR:VOLT 65\n:SOUR:VOLT?\n", b"+65.000\n"),
        (b":SOUR:CURR 9.06\n:SOUR:CURR?\n", b"+9.060\n"),
        *programmed(b"OUTP", b"1"),
        model="80-27",
    )
    supply.protect(70, 12, 600)
    supply.drive(9.06, 65)
    assert not left


def test_an_entry_in_the_error_queue_is_raised():
    refusal = checked(b"OUTP 0")[0], b'-221,"Settings conflict"\n'
    with pytest.raises(InstrumentError, match=r"^unit: refused 'OUTP 0': -221"):
        scripted("keithley-2260b", refusal, model="80-27")[0].off()


def test_34970a_sets_its_scan_last_and_scales_what_it_reads():
    transmitter = {"signal": ["1 V", "5 V"], "reads": ["32 degF", "212 degF"]}
    logger, left = scripted(
        "keysight-34970a",
        checked(
            b"CONF:TEMP TC,T,(@101)",
            b"TEMP:TRAN:TC:RJUN:TYPE INT,(@101)",
            b"TEMP:TRAN:TC:CHEC ON,(@101)",
            b"UNIT:TEMP C,(@101)",
        ),
        checked(b"CONF:TEMP FRTD,85,(@102)", b"UNIT:TEMP C,(@102)"),
        checked(b"CONF:VOLT:DC AUTO,(@103)"),
        checked(b"ROUT:SCAN (@101,102,103)", b"TRIG:SOUR IMM", b"TRIG:COUN 1"),
        (b"ROUT:SCAN?\n", b"#214(@101,102,103)\n"),
        *programmed(b"FORM:READ:CHAN", b"1"),
        (b"READ?\n", b"+9.90000000E+37,101,-4.01000000E+01,102,+2.00000000E+00,103\n"),
        channels={
            "air_temperature_c": {"channel": 103, "sensor": "voltage", **transmitter},
            "open_c": {"channel": 101, "sensor": "thermocouple", "type": "T"},
            "cold_c": {"channel": 102, "sensor": "rtd"},
        },
    )
    logger.set_up()
    expected = {"open_c": math.nan, "cold_c": -40.1, "air_temperature_c": 25}
    assert logger.read_channels() == pytest.approx(expected, nan_ok=True)
    assert not left


def test_the_switch_breaks_before_it_makes_and_not_at_all_if_a_relay_sticks():
    switch, left = scripted(
        "keysight-34970a",
        checked(b"ROUT:OPEN (@201,203)"),
        (b"ROUT:CLOS? (@201,203)\n", b"0,0\n"),
        checked(b"ROUT:CLOS (@202)"),
        (b"ROUT:CLOS? (@202)\n", b"1\n"),
        checked(b"ROUT:OPEN (@202,203)"),
        (b"ROUT:CLOS? (@202,203)\n", b"1,0\n"),
    )
    switch.contacts = (201, 202, 203)
    switch.select(202)
    with pytest.raises(InstrumentError, match="output 202 was set to off but reads back as on"):
        switch.select(201)
    assert not left


def irradiance(rig):
    return round(rig.loggers["logger"].read_channels()["irradiance_w_m2"], -1)


def test_a_lamp_field_takes_its_nearest_level_and_keeps_its_delays():
    tables = template()
    tables["instruments"]["sun"] |= {"warm_up": "3 min", "restrike": "10 min"}
    rig = rig_of(tables)
    lamp = rig.light
    assert [lamp.level_for(wanted) for wanted in (0, 800, 950)] == [0, 830, 1000]
    lamp.set_light(800)
    assert (irradiance(rig), lamp.light_ready()) == (830, False)
    wait_until(rig, 200)
    assert lamp.light_ready()
    lamp.set_light(0)
    lamp.set_light(1000)
    wait_until(rig, 700)
    assert (lamp.light_ready(), irradiance(rig)) == (False, 0)
    wait_until(rig, 810)
    assert (lamp.light_ready(), irradiance(rig)) == (False, 1000)


def test_lamps_and_contactors_can_share_one_relay_card():
    tables = template()
    levels = [{"irradiance": "900 W/m^2", "outputs": [210]}]
    tables["instruments"]["sun"] |= {"switched_by": "logger", "levels": levels}
    rig = rig_of(tables)
    rig.light.set_light(900)
    assert trace(rig, 1)[1].max() == pytest.approx(0.9 * 9.64, rel=0.005)
    assert irradiance(rig) == 900


@pytest.mark.parametrize(("direction", "sign"), [("isc_to_voc", 1), ("voc_to_isc", -1)])
def test_a_sweep_follows_its_settings_and_crowds_the_knee(direction, sign):
    tables = template(noise=0.0)
    tables["instruments"]["tracer"] |= {"direction": direction, "points": 50, "settling": "40 ms"}
    rig = rig_of(tables)
    rig.light.set_light(1000)
    began = rig.clock.monotonic()
    voltage, current = trace(rig, 4)
    assert rig.clock.monotonic() - began == pytest.approx(2.3, abs=0.1)
    assert len(voltage) == 50
    assert (sign * (voltage[1:] - voltage[:-1]) > 0).all()
    assert (voltage > 0.7 * 48.1).mean() > 0.55
    assert (voltage * current).max() == pytest.approx(370 * 1.0035, rel=0.001)  # the room is 24 °C
    assert not rig.tracer.is_on()


def test_a_load_that_trips_in_a_sweep_gives_no_curve():
    rig = rig_of(template())
    rig.light.set_light(1000)
    rig.tracer.protect(60, 5, 600)
    with pytest.raises(InstrumentError, match="switched itself off during the sweep"):
        trace(rig, 1)
