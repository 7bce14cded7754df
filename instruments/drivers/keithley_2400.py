"""Keithley 2400-series source meters."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal

from pvaging.instruments.drivers.source_meters import (
    Quantity,
    SourceMeter,
    SourceMeterSettings,
    envelope,
    list_commands,
    numbers,
)
from pvaging.instruments.roles import Rating


class Keithley2400Settings(SourceMeterSettings):
    models: ClassVar[Mapping[str, Rating]] = {
        "2400": envelope(22, (21, 1.05), (210, 0.105)),
        "2401": envelope(22, (21, 1.05)),
        "2410": envelope(22, (21, 1.05), (1100, 0.021)),
        "2420": envelope(66, (21, 3.15), (63, 1.05)),
        "2425": envelope(110, (21, 3.15), (105, 1.05)),
        "2430": envelope(110, (21, 3.15), (105, 1.05)),
        "2440": envelope(55, (10.5, 5.25), (42, 1.05)),
    }
    terminals: Literal["front", "rear"] = "front"


class Keithley2400(SourceMeter):
    title = "Keithley 2400 series"
    counterpart = "PyMeasure's Keithley2400"
    Settings = Keithley2400Settings
    settings: Keithley2400Settings
    identity_pattern = r"Keithley.*MODEL 24[0-4]\d"
    voltage_limit = ":SENS:VOLT:PROT"
    current_limit = ":SENS:CURR:PROT"

    def set_up(self) -> None:
        self.ensure(":ROUT:TERM", self.settings.terminals.upper()[:4])
        self.ensure(":SYST:RSEN", self.settings.four_wire)
        self.ensure(":OUTP:SMOD", "HIMP")  # its usual "off" is 0 V, which shorts a lit cell

    def source(self, quantity: Quantity) -> None:
        self.command(
            f":SOUR:FUNC {quantity}",
            f":SOUR:{quantity}:MODE FIX",
            f":SOUR:{quantity} 0",
            f":SOUR:{quantity}:RANG:AUTO ON",
            f":SOUR:DEL {self.settings.settling:.6g}",
            ":SENS:FUNC:CONC ON",
            ":SENS:FUNC:OFF 'RES'",
            ":SENS:FUNC 'VOLT','CURR'",
            f":SENS:{'CURR' if quantity == 'VOLT' else 'VOLT'}:RANG:AUTO ON",
            f":SENS:CURR:NPLC {self.settings.nplc:g}",
            ":FORM:ELEM VOLT,CURR",
            ":ARM:COUN 1",
            ":TRIG:COUN 1",
        )

    def measure(self, sourced: Quantity) -> tuple[float, float]:
        timeout_s = self.link.wire.timeout_s + self.settings.settling + 0.08 * self.settings.nplc
        volts, amperes = self.link.ask(":READ?", lambda r: numbers(r, 2), timeout_s=timeout_s)
        return volts, amperes

    def load_sweep(self, voltages: Sequence[str]) -> None:
        self.command(
            *list_commands(voltages), ":SOUR:VOLT:MODE LIST", f":TRIG:COUN {len(voltages)}"
        )

    def fetch(self, count: int, timeout_s: float) -> list[float]:
        return self.link.ask(":FETC?", lambda reply: numbers(reply, 2 * count), timeout_s=timeout_s)
