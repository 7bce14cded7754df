"""B&K Precision 8600-series electronic loads, as IV tracer or as a module's load."""

from collections.abc import Mapping
from math import inf
from typing import Any, ClassVar

from pydantic import StrictBool

from pvaging.instruments.drivers.base import flag, number
from pvaging.instruments.drivers.scpi import ScpiDriver
from pvaging.instruments.drivers.sweeps import LoadDriver, SweepSettings
from pvaging.instruments.roles import OperatingPoint, Rating

LONGEST_TIMER_S = 60_000.0


class BK8600Settings(SweepSettings):
    models: ClassVar[Mapping[str, Rating]] = {
        "8600": Rating(120, 30, 150),
        "8601": Rating(120, 60, 250),
        "8602": Rating(500, 15, 200),
        "8610": Rating(120, 120, 750),
        "8612": Rating(500, 30, 750),
        "8614": Rating(120, 240, 1500),
        "8616": Rating(500, 60, 1200),
        "8620": Rating(120, 480, 3000),
        "8622": Rating(500, 100, 2500),
    }
    watchdog: StrictBool = False
    """Use its load-on timer as one. To wind it, the input goes off and on again."""


class BK8600(ScpiDriver, LoadDriver):
    title = "B&K Precision 8600 series"
    Settings = BK8600Settings
    identity_pattern = r"B&?K.*,\s*86\d\d"
    settings: BK8600Settings

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.has_watchdog = self.settings.watchdog
        self._timer_s = self._wind_at = inf

    def set_up(self) -> None:
        self.command("SYST:REM")
        self.program("FUNC", "VOLT", watch=True)
        self.program("REM:SENS", self.settings.four_wire)

    def protect(self, voltage_v: float, current_a: float, watchdog_s: float) -> None:
        """It trips on current. Its voltage limit is fixed."""
        self.require_rated(voltage_v, current_a)
        self.command(f"CURR:RANG {current_a:.6g}")
        self.program("CURR:PROT", current_a)
        self.program("CURR:PROT:STAT", True, watch=True)
        if self.has_watchdog:
            self._timer_s = float(round(min(watchdog_s, LONGEST_TIMER_S)))
            self.ensure("INP:TIM:DEL", self._timer_s)
            self.ensure("INP:TIM", True)
            self._wind_at = -inf  # it may be on since before this process

    def set_voltage(self, voltage_v: float) -> None:
        self.adjust("VOLT", voltage_v)

    def is_on(self) -> bool:
        return self.link.ask("INP?", flag)

    def on(self) -> None:
        self.set_up()  # after an unnoticed power cut it would draw a current, on two wires
        self.program("INP", True, watch=True)
        self._wind_at = self.clock.monotonic() + self._timer_s / 2

    def off(self) -> None:
        self.unwatch("INP")
        self.program("INP", False)

    def read_point(self) -> OperatingPoint:
        ask = self.link.ask
        point = OperatingPoint(ask("MEAS:VOLT?", number), ask("MEAS:CURR?", number))
        if self.clock.monotonic() >= self._wind_at and self.is_on():
            self.program("INP", False)
            self.on()
        return point
