"""An Espec chamber with a P300 controller, in constant mode."""

import re
from collections.abc import Callable
from typing import ClassVar

from pvaging.instruments.simulator.emulators.base import LineEmulator
from pvaging.results_schema.records import Json

LIMIT_MARGIN_K = 50.0
"""How far beyond the chamber's range its alarm limits can be set."""
OVER_TEMPERATURE_ALARM, INJECTED_ALARM = 1, 7


class RefusedError(Exception):
    """Its text follows ``NA:``."""


class EspecP300Emulator(LineEmulator):
    reply_ends = "\r\n"
    defaults: ClassVar[Json] = {
        "mode": "STANDBY",
        "temperature": {"S": 23.0, "H": 190.0, "L": -80.0},
        "humidity": {"S": None, "H": 100.0, "L": 0.0},
        "relays": [],
    }

    def apply(self) -> None:
        state = self.state
        setpoint_c = state["temperature"]["S"] if state["mode"] == "CONSTANT" else None
        self.world.run_chamber(setpoint_c, state["humidity"]["S"])
        self.world.set_outputs(self.name, state["relays"])

    def answer(self, line: str) -> str | None:
        if address := self.settings.bus_address:
            prefix, _, line = line.partition(",")
            if prefix != str(address):
                return None
        word, _, argument = line.replace(" ", "").upper().partition(",")
        try:
            if word in _QUERIES:
                return _QUERIES[word](self)
            if word not in _SETTERS:
                raise RefusedError("CMD ERR")
            _SETTERS[word](self, argument)
        except RefusedError as reason:
            return f"NA:{reason}"
        except ValueError:
            return "NA:PARA ERR"
        self.apply()
        return f"OK:{line}"

    def _alarms(self) -> list[int]:
        too_hot = self.world.air.temperature_c > self.state["temperature"]["H"]
        return [OVER_TEMPERATURE_ALARM] * too_hot + [INJECTED_ALARM] * self.world.alarmed(self.name)

    def _overview(self) -> str:
        temperature_c, humidity_pct = self.world.read_air()
        humidity = f"{humidity_pct:.0f}" if self.settings.humidity_control else ""
        return f"{temperature_c:.1f},{humidity},{self.state['mode']},{len(self._alarms())}"

    def _temperature(self) -> str:
        loop = self.state["temperature"]
        return f"{self.world.read_air()[0]:.1f},{loop['S']:.1f},{loop['H']:.1f},{loop['L']:.1f}"

    def _humidity(self) -> str:
        loop = self._humidity_loop()
        setpoint = "OFF" if loop["S"] is None else f"{loop['S']:.0f}"
        return f"{self.world.read_air()[1]:.0f},{setpoint},{loop['H']:.0f},{loop['L']:.0f}"

    def _humidity_loop(self) -> Json:
        if not self.settings.humidity_control:
            raise RefusedError("CONT NOT READY-1")
        loop: Json = self.state["humidity"]
        return loop

    def _set_temperature(self, argument: str) -> None:
        rated = self.settings
        self.state["temperature"] = _changed(
            self.state["temperature"],
            argument,
            min(rated.temperature_min - LIMIT_MARGIN_K, -80.0),
            max(rated.temperature_max + LIMIT_MARGIN_K, 190.0),
        )

    def _set_humidity(self, argument: str) -> None:
        loop = self._humidity_loop()
        off = argument == "SOFF"
        self.state["humidity"] = loop | {"S": None} if off else _changed(loop, argument, 0, 100)

    def _set_mode(self, argument: str) -> None:
        if argument not in ("CONSTANT", "STANDBY", "OFF"):
            raise ValueError(argument)
        self.state["mode"] = argument

    def _set_relays(self, argument: str) -> None:
        action, *listed = argument.split(",")
        numbers, closed = set(map(int, listed)), set(self.state["relays"])
        if action not in ("ON", "OFF") or not numbers or not numbers <= set(range(1, 13)):
            raise ValueError(argument)
        self.state["relays"] = sorted(closed | numbers if action == "ON" else closed - numbers)


def _changed(loop: Json, argument: str, lowest: float, highest: float) -> Json:
    """A loop after ``S85.0H95.0L-45.0``, or any part of that."""
    if not re.fullmatch(r"([SHL]-?[\d.]+)+", argument):
        raise ValueError(argument)
    new = loop | {key: float(value) for key, value in re.findall(r"([SHL])(-?[\d.]+)", argument)}
    if (
        not lowest
        <= new["L"]
        <= (new["L"] if new["S"] is None else new["S"])
        <= new["H"]
        <= highest
    ):
        raise RefusedError("DATA OUT OF RANGE")
    return new


def _counted(items: list[int]) -> str:
    return ",".join(map(str, [len(items), *items]))


_QUERIES: dict[str, Callable[[EspecP300Emulator], str]] = {
    "MON?": EspecP300Emulator._overview,
    "TEMP?": EspecP300Emulator._temperature,
    "HUMI?": EspecP300Emulator._humidity,
    "MODE?": lambda chamber: str(chamber.state["mode"]),
    "RELAY?": lambda chamber: _counted(chamber.state["relays"]),
    "ALARM?": lambda chamber: _counted(chamber._alarms()),
    "ROM?": lambda chamber: "P3ARCCN 30.00STD simulated",
    "TYPE?": lambda chamber: f"T,T,P-300,{chamber.settings.temperature_max:.1f}",
}
_SETTERS: dict[str, Callable[[EspecP300Emulator, str], None]] = {
    "TEMP": EspecP300Emulator._set_temperature,
    "HUMI": EspecP300Emulator._set_humidity,
    "MODE": EspecP300Emulator._set_mode,
    "RELAY": EspecP300Emulator._set_relays,
}
