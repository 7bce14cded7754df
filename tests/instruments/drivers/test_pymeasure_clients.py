"""PyMeasure's own classes on the emulators, since a driver and its emulator can share a mistake."""

from contextlib import contextmanager

import pytest
from pymeasure.adapters import VISAAdapter
from pymeasure.instruments.aimtti import LD400P
from pymeasure.instruments.keithley import Keithley2260B, Keithley2400, Keithley2450, Keithley2600
from pymeasure.instruments.tdk import TDK_Gen40_38

from pvaging.instruments.conformance.trial import NAME, Trial
from tests.instruments.benches import SAMPLES
from tests.instruments.drivers.test_source_meters import with_cell

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


@contextmanager
def adapter_to(trial, write="\n", read="\n"):
    address = trial._simulator.serve(NAME)
    adapter = VISAAdapter(address, "@py", write_termination=write, read_termination=read)
    try:
        yield adapter
        assert not trial.outlet.emulator.state.get("errors")
    finally:
        adapter.connection.close()
        trial._simulator.close()


def with_module(driver, role, irradiance, **settings):
    trial = Trial(driver, role, "simulated", settings)
    trial.world.mount(1, SAMPLES[0])
    trial.world.set_lamp("sun", irradiance)
    return trial


def test_keithley_2400():
    with adapter_to(with_cell("keithley-2400")) as adapter:
        meter = Keithley2400(adapter)
        meter.source_mode, meter.wires = "voltage", 4
        meter.compliance_current, meter.source_voltage = 1.0, 0.54
        meter.source_enabled = True
        assert (meter.wires, meter.compliance_current, meter.source_enabled) == (4, 1.0, True)
        assert (meter.voltage, meter.current) == pytest.approx((0.54, -0.555), rel=0.01)


def test_keithley_2450():
    with adapter_to(with_cell("keithley-2450")) as adapter:
        meter = Keithley2450(adapter)
        meter.apply_voltage(compliance_current=1.0)
        meter.measure_current()
        meter.source_voltage, meter.voltage_output_off_state = 0.1, "HIMP"
        meter.enable_source()
        assert meter.current == pytest.approx(-0.6, rel=0.01)
        meter.compliance_current = 0.2
        assert meter.current == pytest.approx(-0.2, rel=0.01)


def test_keithley_2600():
    with adapter_to(with_cell("keithley-2600")) as adapter:
        meter = Keithley2600(adapter)
        channel = meter.ChA
        channel.source_mode, channel.wires_mode = "voltage", "4"
        channel.compliance_current, channel.source_voltage = 1.0, 0.54
        channel.source_output = "ON"
        assert (channel.voltage, channel.current) == pytest.approx((0.54, -0.555), rel=0.01)
        channel.write("nonsense=1")
        assert [meter.next_error[0], meter.next_error[0]] == [-286, 0]


def test_ld400p():
    with adapter_to(with_module("aimtti-ld400p", "load", 1000.0), read="\r\n") as adapter:
        load = LD400P(adapter)
        load.mode, load.level_select, load.level_a, load.input_enabled = "V", "A", 40.84, True
        found = load.mode, load.level_select, load.level_a, load.input_enabled
        assert found == ("V", "A", 40.84, True)
        assert (load.voltage, load.current) == pytest.approx((40.84, 9.06), rel=0.01)


def test_genesys():
    with adapter_to(
        with_module("tdk-genesys", "supply", 0.0, model="40-38"), "\r", "\r"
    ) as adapter:
        supply = TDK_Gen40_38(adapter)
        supply.auto_restart_enabled, supply.over_voltage = False, 40
        supply.voltage_setpoint, supply.current_setpoint, supply.output_enabled = 30, 5, True
        assert supply.id == ["LAMBDA", "GEN40-38"]
        assert (supply.auto_restart_enabled, supply.output_enabled) == (False, True)
        assert (supply.over_voltage, supply.current_setpoint) == (40, 5)
        assert supply.voltage == pytest.approx(30, rel=0.01)


def test_2260b():
    with adapter_to(with_module("keithley-2260b", "supply", 0.0, model="80-27")) as adapter:
        supply = Keithley2260B(adapter)
        supply.voltage_setpoint, supply.current_limit, supply.output_enabled = 65, 9, True
        assert (supply.output_enabled, supply.voltage_setpoint) == (True, 65)
        assert supply.current == pytest.approx(9, rel=0.01)
