"""A Weiss chamber with SimServ, in manual mode. A humidity setpoint of 0 is off."""

from typing import ClassVar

from pvaging.instruments.simulator.emulators.base import LineEmulator
from pvaging.results_schema.records import Json

SEPARATOR = "\xb6"
UNKNOWN_COMMAND, BAD_PARAMETERS = "-5", "-6"
MODEL = ("LabEvent T/210/70/5", "simulated")
"""The one model that basil accepts, and the mark in a field of its own."""
MESSAGES = ("Refill water", "Simulated alarm")


class WeissSimServEmulator(LineEmulator):
    request_ends = b"\r"
    reply_ends = "\r\n"
    defaults: ClassVar[Json] = {"setpoints": [23.0, 0.0], "running": False, "relays": []}

    def apply(self) -> None:
        state = self.state
        temperature_c, humidity_pct = state["setpoints"]
        humid = humidity_pct and self.settings.humidity_output in (None, *state["relays"])
        self.world.run_chamber(
            temperature_c if state["running"] else None, humidity_pct if humid else None
        )
        self.world.set_outputs(self.name, state["relays"])

    def answer(self, line: str) -> str:
        command, *arguments = line.split(SEPARATOR)
        family = {
            "10": self._status,
            "11": self._variable,
            "14": self._channel,
            "17": self._message,
            "99": self._status,
        }.get(command[:2])
        try:
            if family is None:
                return UNKNOWN_COMMAND
            if int(arguments[0]) != self.settings.bus_address:
                return BAD_PARAMETERS
            return SEPARATOR.join(map(str, ["1", *family(int(command), arguments[1:])]))
        except KeyError:
            return UNKNOWN_COMMAND
        except (ValueError, IndexError):
            return BAD_PARAMETERS

    def _status(self, command: int, arguments: list[str]) -> list[object]:
        status = 1 + 2 * self.state["running"] + 8 * self.world.alarmed(self.name)
        return list({10012: [status], 99997: MODEL}[command])

    def _variable(self, command: int, arguments: list[str]) -> list[object]:
        rated, setpoints = self.settings, self.state["setpoints"]
        loop = [1, *[rated.humidity_variable] * rated.humidity_control].index(int(arguments[0]))
        low, high = (0, 100) if loop else (rated.temperature_min - 5, rated.temperature_max + 5)
        if command == 11004:
            return [f"{self.world.read_air()[loop]:.4f}"]
        if command == 11026:
            return [("Temperature", "Humidity")[loop]]
        if command != 11001:
            value = {11002: setpoints[loop], 11007: low, 11009: high}[command]
            return [f"{value:.4f}"]
        if not low <= float(arguments[1]) <= high:
            raise ValueError(arguments)
        setpoints[loop] = float(arguments[1])
        self.apply()
        return []

    def _channel(self, command: int, arguments: list[str]) -> list[object]:
        state, channel = self.state, int(arguments[0])
        if not 1 <= channel <= 32:
            raise ValueError(arguments)
        if command != 14001:
            on = state["running"] if channel == 1 else channel - 1 in state["relays"]
            return [{14003: int(on), 14010: f"Output {channel}"}[command]]
        on = ("0", "1").index(arguments[1])
        if channel == 1:
            state["running"] = bool(on)
        else:
            self._switch_relay(channel - 1, bool(on))
        self.apply()
        return []

    def _message(self, command: int, arguments: list[str]) -> list[object]:
        if command == 17002:
            return [len(MESSAGES)]
        text = MESSAGES[int(arguments[0]) - 1]
        active = text == MESSAGES[-1] and self.world.alarmed(self.name)
        return [{17007: text, 17009: int(active)}[command]]
