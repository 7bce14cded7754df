"""The Keithley 2400, 2450 and 2600: the bytes of a sweep, four wires, and what they refuse."""

import numpy as np
import pytest

from pvaging.instruments.conformance.trial import Trial
from pvaging.instruments.errors import InstrumentError
from pvaging.results_schema.records import Nameplate, Sample
from tests.instruments.benches import scripted
from tests.instruments.drivers.exchanges import asked, checked, programmed

METERS = ["keithley-2400", "keithley-2450", "keithley-2600"]
CELL = Nameplate(
    pmax_w=0.3, isc_a=0.6, voc_v=0.66, imp_a=0.555, vmp_v=0.54, area_m2=0.0015, cells_in_series=1
)
LIST = b"0,0.1712,0.3424,0.4143,0.4533,0.4922,0.5311,0.57,0.5971,0.6212"
CURVE = b",".join(b"%s,-5.000000E-01" % volts for volts in LIST.split(b","))


def with_cell(driver, irradiance=1000.0, **settings):
    trial = Trial(driver, "tracer", "simulated", settings)
    trial.world.mount(1, Sample(id="C1", nameplate=CELL, position=1))
    trial.world.set_lamp("sun", irradiance)
    return trial


def sweep_by_script(driver, model, script):
    meter, left = scripted(driver, *script, model=model, points=10)
    voltage, current = meter.sweep(0.66, 0.6)
    assert (voltage[-1], set(current)) == (0.6212, {0.5})
    assert not left


def test_2400_finds_voc_and_sweeps_a_list_up_to_it():
    def source(sourced, sensed):
        return checked(
            b":SOUR:FUNC %s\n:SOUR:%s:MODE FIX\n:SOUR:%s 0" % (sourced, sourced, sourced),
            b":SOUR:%s:RANG:AUTO ON\n:SOUR:DEL 0.015" % sourced,
            b":SENS:FUNC:CONC ON\n:SENS:FUNC:OFF 'RES'\n:SENS:FUNC 'VOLT','CURR'",
            b":SENS:%s:RANG:AUTO ON\n:SENS:CURR:NPLC 1" % sensed,
            b":FORM:ELEM VOLT,CURR\n:ARM:COUN 1\n:TRIG:COUN 1",
        )

    script = [
        *programmed(b"OUTP", b"0"),
        asked(b":ROUT:TERM", b"FRON"),
        *[asked(b":SYST:RSEN", b"0"), *programmed(b":SYST:RSEN", b"1")],
        *[asked(b":OUTP:SMOD", b"NORM"), *programmed(b":OUTP:SMOD", b"HIMP")],
        source(b"CURR", b"VOLT"),
        *programmed(b":SENS:VOLT:PROT", b"0.99"),
        *programmed(b"OUTP", b"1"),
        asked(b":READ", b"+6.200000E-01,+1.000000E-11"),
        *programmed(b"OUTP", b"0"),
        source(b"VOLT", b"CURR"),
        *programmed(b":SENS:CURR:PROT", b"0.9"),
        *programmed(b":SOUR:VOLT", b"0"),
        checked(b":SOUR:LIST:VOLT " + LIST, b":SOUR:VOLT:MODE LIST", b":TRIG:COUN 10"),
        *programmed(b"OUTP", b"1"),
        (b":INIT\n", b""),
        asked(b":FETC", CURVE),
        *programmed(b"OUTP", b"0"),
    ]
    sweep_by_script("keithley-2400", "2400", script)


def test_2450_reads_its_source_back_and_reuses_one_buffer():
    def source(sourced, sensed):
        return checked(
            b":SOUR:FUNC %s\n:SOUR:%s 0\n:SOUR:%s:RANG:AUTO ON" % (sourced, sourced, sourced),
            b":SOUR:%s:READ:BACK ON\n:SOUR:%s:DEL 0" % (sourced, sourced),
            b':SENS:FUNC "%s"\n:SENS:%s:RANG:AUTO ON\n:SENS:%s:NPLC 1' % (sensed, sensed, sensed),
            b":SENS:COUN 1",
        )

    script = [
        *programmed(b"OUTP", b"0"),
        asked(b":ROUT:TERM", b"FRON"),
        *[asked(b":SENS:VOLT:RSEN", b"1"), asked(b":OUTP:VOLT:SMOD", b"HIMP")],
        *[asked(b":SENS:CURR:RSEN", b"0"), *programmed(b":SENS:CURR:RSEN", b"1")],
        asked(b":OUTP:CURR:SMOD", b"HIMP"),
        source(b"CURR", b"VOLT"),
        *programmed(b":SOUR:CURR:VLIM", b"0.99"),
        *programmed(b"OUTP", b"1"),
        (b':READ? "defbuffer1",SOUR,READ\n', b"1.000000E-11,6.200000E-01\n"),
        *programmed(b"OUTP", b"0"),
        source(b"VOLT", b"CURR"),
        *programmed(b":SOUR:VOLT:ILIM", b"0.9"),
        *programmed(b":SOUR:VOLT", b"0"),
        checked(
            b':TRAC:CLE "defbuffer1"',
            b":SOUR:LIST:VOLT " + LIST,
            b':SOUR:SWE:VOLT:LIST 1,0.015,1,OFF,"defbuffer1"',
        ),
        *programmed(b"OUTP", b"1"),
        (b":INIT\n", b""),
        (b'*WAI\n:TRAC:DATA? 1,10,"defbuffer1",SOUR,READ\n', CURVE + b"\n"),
        *programmed(b"OUTP", b"0"),
    ]
    sweep_by_script("keithley-2450", "2450", script)


def ran(*statements, reply=b"0.00000e+00\tQueue Is Empty\t0.00000e+00\t0.00000e+00\n"):
    return b"\n".join([b"errorqueue.clear()", *statements, b"print(errorqueue.next())\n"]), reply


def test_2600_sweeps_in_its_trigger_model():
    def printed(attribute, value):
        return b"print(smua.%s)\n" % attribute, b"%.5e\n" % value

    def assigned(attribute, value):
        return ran(b"smua.%s=%g" % (attribute, value)), printed(attribute, value)

    def source(function, letter):
        return ran(
            b"smua.source.func=%d\nsmua.source.level%s=0" % (function, letter),
            b"smua.source.autorange%s=1\nsmua.source.delay=0.015" % letter,
            b"smua.measure.autorangev=1\nsmua.measure.autorangei=1",
            b"smua.measure.nplc=1\nsmua.measure.count=1",
        )

    fetch = b"waitcomplete()\nprintbuffer(1,10,smua.nvbuffer2.readings,smua.nvbuffer1.readings)\n"
    script = [
        *assigned(b"source.output", 0),
        *[printed(b"sense", 0), *assigned(b"sense", 1)],
        *[printed(b"source.offmode", 0), *assigned(b"source.offmode", 2)],
        source(0, b"i"),
        *assigned(b"source.limitv", 0.99),
        *assigned(b"source.output", 1),
        (b"print(smua.measure.iv())\n", b"1.00000e-11\t6.20000e-01\n"),
        *assigned(b"source.output", 0),
        source(1, b"v"),
        *assigned(b"source.limiti", 0.9),
        *assigned(b"source.levelv", 0),
        ran(
            b"smua.nvbuffer1.clear()\nsmua.nvbuffer2.clear()",
            b"smua.trigger.source.listv({%s})" % LIST,
            b"smua.trigger.source.action=smua.ENABLE",
            b"smua.trigger.measure.iv(smua.nvbuffer1,smua.nvbuffer2)",
            b"smua.trigger.measure.action=smua.ENABLE\nsmua.trigger.count=10",
        ),
        *assigned(b"source.output", 1),
        (b"smua.trigger.initiate()\n", b""),
        (fetch, CURVE.replace(b",", b", ") + b"\n"),
        *assigned(b"source.output", 0),
    ]
    sweep_by_script("keithley-2600", "2602B", script)


def test_2600_names_an_error_of_its_second_channel():
    script = ran(b"smub.source.output=0", reply=b"-2.86000e+02\tTSP Runtime error\t20\t1\n")
    with pytest.raises(InstrumentError, match=r"^unit: refused .*-286, 'TSP Runtime error'"):
        scripted("keithley-2600", script, model="2602B", channel="b")[0].off()


def test_a_2450_in_another_command_set_is_told_how_to_change():
    script = asked(b"*IDN", b"KEITHLEY INSTRUMENTS,MODEL 2450,04,1.7"), asked(b"*LANG", b"TSP")
    with pytest.raises(InstrumentError, match="speaks 'TSP'; choose the command set SCPI"):
        scripted("keithley-2450", *script, model="2450")[0].identify()


@pytest.mark.parametrize(
    ("driver", "model", "voc_v", "isc_a"),
    [
        ("keithley-2450", "2450", 0.68, 9.0),
        ("keithley-2450", "2460", 12.0, 5.0),
        ("keithley-2400", "2400", 25.0, 0.2),
        ("keithley-2600", "2602B", 7.0, 2.0),
        ("keithley-2600", "2651A", 30.0, 6.0),
    ],
)
def test_a_sample_outside_the_envelope_is_refused_with_nothing_sent(driver, model, voc_v, isc_a):
    with pytest.raises(InstrumentError, match=r"^unit: .*current of .* outside its range"):
        scripted(driver, model=model)[0].sweep(voc_v, isc_a)


@pytest.mark.parametrize("driver", METERS)
def test_four_wires_give_the_cells_power_and_two_lose_that_of_the_leads(driver):
    powers = [
        np.prod(with_cell(driver, four_wire=wires).device.sweep(0.66, 0.6), axis=0).max()
        for wires in (True, False)
    ]
    assert powers[0] == pytest.approx(0.3 * 1.0035, rel=0.002)  # the room is 24 °C
    assert powers[0] - powers[1] == pytest.approx(0.555**2 * 0.1, rel=0.05)


@pytest.mark.parametrize(("driver", "points"), list(zip(METERS, [250, 250, 100], strict=True)))
def test_a_sweep_follows_its_settings(driver, points):
    trial = with_cell(driver, direction="voc_to_isc", points=points, settling="100 ms")
    voltage, current = trial.device.sweep(0.66, 0.6)
    assert trial.clock.monotonic() == pytest.approx((points + 1) / 10)
    assert len(voltage) == points
    assert current[0] < 0 < current[3]
    assert abs(voltage[-1]) < 1e-4
    assert (voltage > 0.7 * 0.66).mean() > 0.55


@pytest.mark.parametrize("driver", METERS)
@pytest.mark.parametrize(("size", "limit"), [((0.66, 0.3), "0.45 A"), ((0.3, 0.6), "0.45 V")])
def test_a_cell_that_is_larger_than_stated_gives_an_error_and_no_clipped_curve(driver, size, limit):
    trial = with_cell(driver)
    with pytest.raises(InstrumentError, match=f"met its limit of {limit}"):
        trial.device.sweep(*size)
    assert not trial.outlet.emulator.state["on"]


def test_a_dark_cell_is_not_driven_forward():
    _, current = with_cell("keithley-2450", irradiance=0.0).device.sweep(0.66, 0.6)
    assert np.abs(current).max() < 0.001
