"""A B&K Precision 8600-series load. Only its constant-voltage mode draws current."""

from collections.abc import Mapping
from typing import ClassVar

from pvaging.instruments.simulator.emulators.scpi import ScpiEmulator, handles, within
from pvaging.results_schema.records import Json


class BK8600Emulator(ScpiEmulator):
    identity = "B&K Precision, {model}, simulated, 1.37-1.42"
    defaults: ClassVar[Json] = {
        "function": "CURR",
        "voltage": 120.0,
        "range": 0.0,
        "trip": 0.0,
        "trips": False,
        "sense": False,
        "on": False,
        "timed": False,
        "timer": 10.0,
        "on_since_s": None,
    }
    stored: ClassVar[Mapping[str, str]] = {
        "[SOURce:]FUNCtion": "function",
        "[SOURce:]VOLTage[:LEVel][:IMMediate]": "voltage",
        "[SOURce:]CURRent:RANGe": "range",
        "[SOURce:]CURRent:PROTection[:LEVel]": "trip",
        "[SOURce:]CURRent:PROTection:STATe": "trips",
        "[SOURce:]REMote:SENSe[:STATe]": "sense",
        "[SOURce:]INPut[:STATe]": "on",
        "[SOURce:]INPut:TIMer[:STATe]": "timed",
        "[SOURce:]INPut:TIMer:DELay": "timer",
    }

    def check(self) -> None:
        rated = self.settings.models[self.settings.model]
        within(self.state["voltage"], 0.1, rated.voltage_v)
        within(self.state["range"], 0.0, rated.current_a)
        within(self.state["trip"], 0.0, rated.current_a)
        within(self.state["timer"], 1.0, 60_000.0)

    def apply(self) -> None:
        state = self.state
        holding = state["on"] and state["function"].startswith("VOLT")
        self.world.set_load(self.name, state["voltage"] if holding else None)
        if not state["on"] or state["on_since_s"] is None:
            state["on_since_s"] = self.world.seconds if state["on"] else None
        due_s = state["on_since_s"] + state["timer"] if state["on"] and state["timed"] else None
        self.world.set_timer(self.name, due_s, self._switch_off)

    def _switch_off(self) -> None:
        self.state["on"] = False
        self.apply()

    @handles("MEASure[:SCALar]:VOLTage[:DC]?")
    def voltage(self, argument: str) -> str:
        return f"{self.world.read_point(self.name)[0]:.4f}"

    @handles("MEASure[:SCALar]:CURRent[:DC]?")
    def current(self, argument: str) -> str:
        current_a = self.world.read_point(self.name)[1]
        if self.state["trips"] and current_a > self.state["trip"]:
            self._switch_off()
        return f"{current_a:.5f}"
