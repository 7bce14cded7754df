"""Keithley 2450, 2460 and 2461 source meters, in their own SCPI command set."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal

from pvaging.instruments.drivers.base import printable
from pvaging.instruments.drivers.source_meters import (
    Quantity,
    SourceMeter,
    SourceMeterSettings,
    envelope,
    list_commands,
    numbers,
)
from pvaging.instruments.roles import Rating

BUFFER = '"defbuffer1"'
"""One is used again and again: a new one for each sweep would use up its memory."""
_HIGH_CURRENT = envelope(100, (7.35, 7.35), (10.5, 5.25), (21, 4.2), (105, 1.05))


class Keithley2450Settings(SourceMeterSettings):
    models: ClassVar[Mapping[str, Rating]] = {
        "2450": envelope(22, (21, 1.05), (210, 0.105)),
        "2460": _HIGH_CURRENT,
        "2461": _HIGH_CURRENT,
    }
    terminals: Literal["front", "rear"] = "front"


class Keithley2450(SourceMeter):
    title = "Keithley 2450, 2460 or 2461"
    counterpart = "PyMeasure's Keithley2450"
    Settings = Keithley2450Settings
    settings: Keithley2450Settings
    identity_pattern = r"Keithley.*MODEL 24[56]\d"
    voltage_limit = ":SOUR:CURR:VLIM"
    current_limit = ":SOUR:VOLT:ILIM"

    def identify(self) -> str:
        identity = super().identify()
        if (language := self.link.ask("*LANG?", printable)) != "SCPI":
            raise self.error(
                f"speaks {language!r:.20}; choose the command set SCPI under Menu, Settings, "
                "and switch it off and on"
            )
        return identity

    def set_up(self) -> None:
        self.ensure(":ROUT:TERM", self.settings.terminals.upper()[:4])
        for quantity in ("VOLT", "CURR"):
            self.ensure(f":SENS:{quantity}:RSEN", self.settings.four_wire)
            self.ensure(f":OUTP:{quantity}:SMOD", "HIMP")  # its usual "off" shorts a lit cell

    def source(self, quantity: Quantity) -> None:
        sensed = "CURR" if quantity == "VOLT" else "VOLT"
        self.command(
            f":SOUR:FUNC {quantity}",
            f":SOUR:{quantity} 0",
            f":SOUR:{quantity}:RANG:AUTO ON",
            f":SOUR:{quantity}:READ:BACK ON",
            f":SOUR:{quantity}:DEL 0",
            f':SENS:FUNC "{sensed}"',
            f":SENS:{sensed}:RANG:AUTO ON",
            f":SENS:{sensed}:NPLC {self.settings.nplc:g}",
            ":SENS:COUN 1",
        )

    def measure(self, sourced: Quantity) -> tuple[float, float]:
        source, reading = self.link.ask(f":READ? {BUFFER},SOUR,READ", lambda r: numbers(r, 2))
        return (source, reading) if sourced == "VOLT" else (reading, source)

    def load_sweep(self, voltages: Sequence[str]) -> None:
        # From the list's first value, once, and not aborting at the limit.
        sweep = f":SOUR:SWE:VOLT:LIST 1,{self.settings.settling:.6g},1,OFF,{BUFFER}"
        self.command(f":TRAC:CLE {BUFFER}", *list_commands(voltages), sweep)

    def fetch(self, count: int, timeout_s: float) -> list[float]:
        return self.link.ask(
            f":TRAC:DATA? 1,{count},{BUFFER},SOUR,READ",
            lambda reply: numbers(reply, 2 * count),
            after=("*WAI",),
            timeout_s=timeout_s,
        )
