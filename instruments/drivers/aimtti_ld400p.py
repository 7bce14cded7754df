"""The Aim-TTi LD400P electronic load."""

from collections.abc import Callable, Mapping
from typing import ClassVar

from pvaging.instruments.drivers.base import flag, number
from pvaging.instruments.drivers.scpi import ScpiDriver
from pvaging.instruments.drivers.sweeps import LoadDriver, SweepSettings
from pvaging.instruments.link.link import Reply
from pvaging.instruments.roles import OperatingPoint, Rating

_UNITS = {"A": "V", "VLIM": "V", "ILIM": "A"}
"""What follows a setting's number. Level A is in volts in constant-voltage mode alone."""


class AimTTiLD400PSettings(SweepSettings):
    models: ClassVar[Mapping[str, Rating]] = {"LD400P": Rating(80, 80, 400)}
    model: str = "LD400P"


class AimTTiLD400P(ScpiDriver, LoadDriver):
    """Remote sensing is chosen by a switch on its rear panel."""

    title = "Aim-TTi LD400P"
    counterpart = "PyMeasure's LD400P"
    Settings = AimTTiLD400PSettings
    identity_pattern = r",\s*LD400"
    error_query = "EER?"

    def read_back(self, header: str, parse: Callable[[str], Reply]) -> Reply:
        """It repeats the header and adds the unit: ``ILIM 12.00A``."""
        unit = _UNITS.get(header, "")
        return self.link.ask(f"{header}?", lambda reply: parse(_between(f"{header} ", unit, reply)))

    def set_up(self) -> None:
        self.ensure("MODE", "V")
        self.ensure("RANGE", 0.0)
        self.ensure("LVLSEL", "A")

    def protect(self, voltage_v: float, current_a: float, watchdog_s: float) -> None:
        """It trips on voltage and on current, and has no watchdog."""
        self.require_rated(voltage_v, current_a)
        self.ensure("VLIM", voltage_v)
        self.ensure("ILIM", current_a)

    def hold_voltage(self, voltage_v: float) -> None:
        self.require_rated(voltage_v)
        # In another mode the level would be taken as amperes, and a change of mode resets it.
        self.ensure("MODE", "V")
        super().hold_voltage(voltage_v)

    def set_voltage(self, voltage_v: float) -> None:
        self.program("A", round(voltage_v, 2))

    def is_on(self) -> bool:
        return self.read_back("INP", flag)

    def on(self) -> None:
        self.ensure("LVLSEL", "A")
        self.program("INP", True, watch=True)

    def off(self) -> None:
        self.unwatch("INP")
        self.program("INP", False)

    def read_point(self) -> OperatingPoint:
        return OperatingPoint(
            self.link.ask("V?", lambda reply: number(_between("", "V", reply))),
            self.link.ask("I?", lambda reply: number(_between("", "A", reply))),
        )


def _between(first: str, last: str, reply: str) -> str:
    if not (reply.startswith(first) and reply.endswith(last)):
        raise ValueError(f"{reply!r:.60} is not of the form '{first}...{last}'")
    return reply.removeprefix(first).removesuffix(last).strip()
