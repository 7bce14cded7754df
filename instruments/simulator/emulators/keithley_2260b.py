"""A Keithley 2260B supply."""

from collections.abc import Mapping
from typing import ClassVar

from pvaging.instruments.simulator.emulators.scpi import ScpiEmulator, handles, within
from pvaging.results_schema.records import Json


class Keithley2260BEmulator(ScpiEmulator):
    identity = "Keithley Instruments Inc.,Model 2260B-{model},simulated,01.72"
    defaults: ClassVar[Json] = {
        "voltage": 0.0,
        "current": 0.0,
        "voltage_trip": 0.0,
        "current_trip": 0.0,
        "current_trips": False,
        "on": False,
    }
    stored: ClassVar[Mapping[str, str]] = {
        "[SOURce:]VOLTage[:LEVel][:IMMediate]": "voltage",
        "[SOURce:]CURRent[:LEVel][:IMMediate]": "current",
        "[SOURce:]VOLTage:PROTection[:LEVel]": "voltage_trip",
        "[SOURce:]CURRent:PROTection[:LEVel]": "current_trip",
        "[SOURce:]CURRent:PROTection:STATe": "current_trips",
        "OUTPut[:STATe]": "on",
    }

    def power_on(self) -> None:
        super().power_on()
        rated = self.settings.models[self.settings.model]
        self.state |= {"voltage_trip": 1.1 * rated.voltage_v, "current_trip": 1.1 * rated.current_a}

    def check(self) -> None:
        state, rated = self.state, self.settings.models[self.settings.model]
        within(state["voltage"], 0.0, 1.05 * rated.voltage_v)
        within(state["current"], 0.0, 1.05 * rated.current_a)
        within(state["voltage_trip"], 0.0999 * rated.voltage_v, 1.1 * rated.voltage_v)
        within(state["current_trip"], 0.0999 * rated.current_a, 1.1 * rated.current_a)

    def apply(self) -> None:
        state = self.state
        self.world.set_supply(
            self.name, state["current"] if state["on"] else None, state["voltage"]
        )

    def _point(self) -> tuple[float, float]:
        state = self.state
        voltage_v, current_a = self.world.read_point(self.name)
        over_current = state["current_trips"] and current_a > 1.01 * state["current_trip"]
        if state["on"] and (over_current or voltage_v > 1.01 * state["voltage_trip"]):
            state["on"] = False
            self.apply()
        return voltage_v, current_a

    @handles("MEASure[:SCALar]:VOLTage[:DC]?")
    def voltage(self, argument: str) -> str:
        return f"{self._point()[0]:+.3f}"

    @handles("MEASure[:SCALar]:CURRent[:DC]?")
    def current(self, argument: str) -> str:
        return f"{self._point()[1]:+.4f}"
