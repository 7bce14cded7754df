"""A TDK-Lambda Genesys, which keeps its settings through a power cut and may restart by itself."""

from typing import ClassVar

from pvaging.instruments.drivers.base import flag
from pvaging.instruments.simulator.emulators.base import LineEmulator
from pvaging.results_schema.records import Json

NUMBERS = {"PV": "voltage", "PC": "current", "OVP": "voltage_trip", "UVL": "voltage_least"}
FLAGS = {"OUT": "on", "AST": "restarts", "FLD": "folds_back"}


class TDKGenesysEmulator(LineEmulator):
    request_ends, reply_ends = b"\r", "\r"
    not_settings = ("addressed",)
    defaults: ClassVar[Json] = {
        **dict.fromkeys(NUMBERS.values(), 0.0),
        **dict.fromkeys(FLAGS.values(), False),
        "restarts": True,  # as its last user may have left it
        "addressed": False,
    }

    def power_on(self) -> None:
        state, rated = self.state, self.settings.models[self.settings.model]
        state["voltage_trip"] = state["voltage_trip"] or 1.1 * rated.voltage_v
        state |= {"on": state["on"] and state["restarts"], "addressed": False}
        self.apply()

    def apply(self) -> None:
        state = self.state
        current_a = state["current"] if state["on"] and not state["folds_back"] else None
        self.world.set_supply(self.name, current_a, state["voltage"])

    def answer(self, line: str) -> str | None:
        header, _, argument = line.upper().partition(" ")
        if header == "ADR":
            self.state["addressed"] = argument.zfill(2) == f"{self.settings.bus_address:02d}"
        if not self.state["addressed"]:
            return None
        if header.endswith("?"):
            return self._report(header.removesuffix("?"))
        try:
            return "OK" if header in ("", "ADR", "RMT", "CLS") else self._set(header, argument)
        except (ValueError, KeyError):
            return "C03" if argument else "C02"

    def _set(self, header: str, argument: str) -> str:
        if header in FLAGS:
            self.state[FLAGS[header]] = flag(argument)
        elif header not in NUMBERS:
            return "C01"
        elif objection := self._objection(header, float(argument)):
            return objection
        else:
            self.state[NUMBERS[header]] = float(argument)
        self.apply()
        return "OK"

    def _objection(self, header: str, value: float) -> str:
        state, rated = self.state, self.settings.models[self.settings.model]
        if header == "PV" and value > min(1.05 * rated.voltage_v, 0.95 * state["voltage_trip"]):
            return "E01"
        if header == "PV" and value < state["voltage_least"]:
            return "E02"
        if header == "OVP" and value < state["voltage"] + 0.05 * rated.voltage_v:
            return "E04"
        most = 1.05 * rated.current_a if header == "PC" else 1.1 * rated.voltage_v
        return "" if 0 <= value <= most else "C05"

    def _report(self, header: str) -> str:
        state = self.state
        if header in FLAGS:
            return "ON" if state[FLAGS[header]] else "OFF"
        if header in NUMBERS:
            return f"{state[NUMBERS[header]]:g}"
        if header in ("MV", "MC"):
            return f"{self.world.read_point(self.name)[header == 'MC']:06.3f}"
        return {"IDN": f"LAMBDA,GEN{self.settings.model}", "SN": "simulated"}.get(header, "C01")
