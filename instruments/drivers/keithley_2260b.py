"""Keithley 2260B supplies, which drive the forward current of thermal cycling."""

from collections.abc import Mapping
from typing import ClassVar

from pvaging.instruments.drivers.base import number
from pvaging.instruments.drivers.scpi import ScpiDriver
from pvaging.instruments.drivers.sources import SourceDriver, SourceSettings
from pvaging.instruments.roles import OperatingPoint, Rating

LEAST_TRIP = 0.1
"""Its trip limits start at this share of the model's rating."""


class Keithley2260BSettings(SourceSettings):
    models: ClassVar[Mapping[str, Rating]] = {
        "30-36": Rating(30, 36, 360),
        "30-72": Rating(30, 72, 720),
        "30-108": Rating(30, 108, 1080),
        "80-13": Rating(80, 13.5, 360),
        "80-27": Rating(80, 27, 720),
        "80-40": Rating(80, 40.5, 1080),
        "250-4": Rating(250, 4.5, 360),
        "250-9": Rating(250, 9, 720),
        "250-13": Rating(250, 13.5, 1080),
        "800-1": Rating(800, 1.44, 360),
        "800-2": Rating(800, 2.88, 720),
        "800-4": Rating(800, 4.32, 1080),
    }


class Keithley2260B(ScpiDriver, SourceDriver):
    title = "Keithley 2260B"
    counterpart = "PyMeasure's Keithley2260B"
    roles = ("supply",)
    Settings = Keithley2260BSettings
    identity_pattern = r"Keithley.*2260B"

    def protect(self, voltage_v: float, current_a: float, watchdog_s: float) -> None:
        """It trips on voltage and on current, and has no watchdog."""
        self.require_rated(voltage_v, current_a)
        rated = self.settings.models[self.settings.model]
        self.program(":SOUR:VOLT:PROT", max(voltage_v, LEAST_TRIP * rated.voltage_v), watch=True)
        self.program(":SOUR:CURR:PROT", max(current_a, LEAST_TRIP * rated.current_a))
        self.program(":SOUR:CURR:PROT:STAT", True)

    def drive(self, current_a: float, voltage_limit_v: float) -> None:
        self.require_rated(voltage_limit_v, current_a, voltage_limit_v * current_a)
        self.adjust(":SOUR:VOLT", voltage_limit_v)
        self.adjust(":SOUR:CURR", current_a)
        self.program("OUTP", True, watch=True)

    def off(self) -> None:
        self.unwatch("OUTP")
        self.program("OUTP", False)

    def read_point(self) -> OperatingPoint:
        ask = self.link.ask
        return OperatingPoint(ask(":MEAS:VOLT?", number), ask(":MEAS:CURR?", number))
