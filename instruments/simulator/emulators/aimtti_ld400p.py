"""An Aim-TTi LD400P. Only its constant-voltage mode draws current."""

from collections.abc import Mapping
from typing import ClassVar

from pvaging.instruments.simulator.emulators.scpi import ScpiEmulator, handles, within
from pvaging.results_schema.records import Json

LEVEL_UNITS = {"C": "A", "P": "W", "R": "OHM", "G": "SIE", "V": "V"}
OUT_OF_RANGE = 101


class AimTTiLD400PEmulator(ScpiEmulator):
    identity = "THURLBY THANDAR, LD400P, simulated, 1.07"
    reply_ends = "\r\n"
    defaults: ClassVar[Json] = {
        "mode": "C",
        "range": 0.0,
        "selected": "A",
        "level": 0.0,
        "voltage_trip": 0.0,
        "current_trip": 0.0,
        "on": False,
    }
    stored: ClassVar[Mapping[str, str]] = {
        "MODE": "mode",
        "RANGE": "range",
        "LVLSEL": "selected",
        "A": "level",
        "VLIM": "voltage_trip",
        "ILIM": "current_trip",
        "INP": "on",
    }

    def check(self) -> None:
        for key in ("level", "voltage_trip", "current_trip"):
            within(self.state[key], 0.0, 80.0)

    def apply(self) -> None:
        state = self.state
        holding = state["on"] and state["mode"] == "V" and state["selected"] == "A"
        self.world.set_load(self.name, state["level"] if holding else None)

    def answer(self, line: str) -> str | None:
        reply, header = super().answer(line), line.removesuffix("?").upper()
        if reply is None or header not in self.stored:
            return reply
        units = {"A": LEVEL_UNITS[self.state["mode"]], "VLIM": "V", "ILIM": "A"}
        return f"{header} {reply}{units.get(header, '')}"

    @handles("MODE")
    def change_mode(self, argument: str) -> None:
        if argument.upper() not in LEVEL_UNITS:
            raise ValueError(argument)
        self.state |= {"mode": argument.upper(), "level": 0.0, "range": 0.0, "on": False}
        self.apply()

    @handles("EER?")
    def execution_error(self, argument: str) -> str:
        return str(OUT_OF_RANGE if self.state.pop("errors", None) else 0)

    def _point(self) -> tuple[float, float]:
        state = self.state
        voltage_v, current_a = self.world.read_point(self.name)
        if 0 < state["voltage_trip"] < voltage_v or 0 < state["current_trip"] < current_a:
            state["on"] = False
            self.apply()
        return voltage_v, current_a

    @handles("V?")
    def voltage(self, argument: str) -> str:
        return f"{self._point()[0]:.2f}V"

    @handles("I?")
    def current(self, argument: str) -> str:
        return f"{self._point()[1]:.3f}A"
