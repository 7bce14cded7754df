"""What emulated source meters share: four quadrants, limits, an envelope, and leads."""

from collections.abc import Iterable
from typing import ClassVar

from pvaging.instruments.simulator.circuits import string_current, string_voltage
from pvaging.instruments.simulator.emulators.scpi import ScpiEmulator, ScpiError, handles, within
from pvaging.results_schema.records import Json

LEADS_OHM = 0.1
"""What is measured along with the sample, unless it senses on four wires."""
LIST_LENGTH = 100


class SourceMeterEmulator(ScpiEmulator):
    defaults: ClassVar[Json] = {
        "function": "VOLT",
        "voltage": 0.0,
        "current": 0.0,
        "voltage_limit": 6.0,
        "current_limit": 1.05e-4,
        "sense": False,
        "off_mode": "NORM",
        "terminals": "FRON",
        "on": False,
        "levels": [],
        "buffer": [],
    }

    def check(self) -> None:
        state, rated = self.state, self.settings.models[self.settings.model]
        within(abs(state["voltage"]), 0.0, rated.voltage_v)
        within(abs(state["current"]), 0.0, rated.current_a)
        within(state["voltage_limit"], 0.0, rated.voltage_v)
        within(state["current_limit"], 0.0, rated.current_a)
        self._check_power([state["voltage"]])

    def _check_power(self, voltages: Iterable[float]) -> None:
        rated = self.settings.models[self.settings.model]
        if self.state["current_limit"] > rated.current_at(max(map(abs, voltages))):
            raise ScpiError('+826,"Attempt to exceed power limit"')

    def apply(self) -> None:
        holding = self.state["on"] and self.sources_voltage
        self.world.set_load(self.name, self.state["voltage"] if holding else None)

    @property
    def sources_voltage(self) -> bool:
        return bool(self.state["function"].startswith("VOLT"))

    def point(self, level: float | None = None) -> tuple[float, float]:
        """Measured volts and amperes; a current out of its terminals is positive."""
        state, string = self.state, self.world.diodes(self.name)
        ohm = 0.0 if state["sense"] else LEADS_OHM
        voltage_v = state["voltage"] if level is None else level
        if not (string and state["on"]):
            voltage_v, drawn_a = voltage_v * (state["on"] and self.sources_voltage), 0.0
        elif self.sources_voltage:
            drawn_a, limit_a = string_current(string, voltage_v, ohm), state["current_limit"]
            if abs(drawn_a) > limit_a:
                drawn_a = limit_a if drawn_a > 0 else -limit_a
                voltage_v = string_voltage(string, drawn_a) - drawn_a * ohm
        else:
            drawn_a = -state["current"]
            voltage_v = string_voltage(string, drawn_a) - drawn_a * ohm
            if voltage_v > state["voltage_limit"]:
                voltage_v = state["voltage_limit"]
                drawn_a = string_current(string, voltage_v, ohm)
        return self.world.measured(voltage_v), -self.world.measured(drawn_a)

    def run_list(self, count: int) -> None:
        levels = self.state["levels"]
        self._check_power(levels)
        self.state["buffer"] = [list(self.point(levels[n % len(levels)])) for n in range(count)]

    @handles("SOURce:LIST:VOLTage")
    def start_list(self, argument: str) -> None:
        self.state["levels"] = []
        self.append_to_list(argument)

    @handles("SOURce:LIST:VOLTage:APPend")
    def append_to_list(self, argument: str) -> None:
        levels = [float(each) for each in argument.split(",")]
        within(len(levels), 1, LIST_LENGTH)
        self.state["levels"] += levels

    @handles(
        "ABORt",
        "SOURce:VOLTage:RANGe:AUTO",
        "SOURce:CURRent:RANGe:AUTO",
        "[SENSe:]VOLTage:RANGe:AUTO",
        "[SENSe:]CURRent:RANGe:AUTO",
        "[SENSe:]VOLTage:NPLCycles",
        "[SENSe:]CURRent:NPLCycles",
        "[SENSe:]FUNCtion[:ON]",
    )
    def refine(self, argument: str) -> None:
        """The model has no ranges, and no time passes in its sweeps."""


def written(values: Iterable[float], apart: str = ",") -> str:
    return apart.join(f"{value:.6e}" for value in values)


SCPI_SETTINGS = {
    "SOURce:FUNCtion[:MODE]": "function",
    "SOURce:VOLTage[:LEVel][:IMMediate][:AMPLitude]": "voltage",
    "SOURce:CURRent[:LEVel][:IMMediate][:AMPLitude]": "current",
    "ROUTe:TERMinals": "terminals",
    "OUTPut[:STATe]": "on",
}
