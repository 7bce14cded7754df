"""A Newport arc lamp supply. Its lamp is dim while it warms, and will not ignite while hot."""

from typing import ClassVar

from pvaging.instruments.drivers.newport_arc import FAULT, LAMP_ON, MOST_W, POWER_MODE
from pvaging.instruments.simulator.emulators.base import LineEmulator
from pvaging.results_schema.records import Json

WARMING_S, WARMING_SHARE = 180.0, 0.6
COOLING_S = 300.0
ARC_V = 22.0
INTERLOCK_CLOSED = 0x01
ACCEPTED, UNKNOWN, REFUSED = "ESR01", "ESR20", "ESR10"


class NewportArcEmulator(LineEmulator):
    request_ends, reply_ends = b"\r", "\r"
    defaults: ClassVar[Json] = {
        "on": False,
        "power_mode": False,
        "preset": 0,
        "fault": False,
        "changed_s": -COOLING_S,
        "hot_strikes": 0,
    }

    def power_on(self) -> None:
        """The lamp is as hot as it was."""
        self._switch(False)
        kept = {key: self.state[key] for key in ("changed_s", "hot_strikes")}
        super().power_on()
        self.state |= kept

    def apply(self) -> None:
        state, world = self.state, self.world
        warm_at_s = state["changed_s"] + WARMING_S
        warming = state["on"] and world.seconds < warm_at_s
        share = self._watts() / self.settings.lamp_power * (WARMING_SHARE if warming else 1.0)
        world.set_lamp(self.name, share * self.settings.irradiance)
        world.set_timer(self.name, warm_at_s if warming else None, self.apply)

    def _watts(self) -> int:
        return int(self.state["preset"]) if self.state["on"] else 0

    def _switch(self, on: bool) -> None:
        if on != self.state["on"]:
            self.state |= {"on": on, "changed_s": self.world.seconds}

    def answer(self, line: str) -> str | None:
        if line.endswith("?"):
            return self._report(line)
        state, (header, _, value) = self.state, line.partition("=")
        if line == "START":
            hot = not state["on"] and self.world.seconds < state["changed_s"] + COOLING_S
            state |= {"fault": hot, "hot_strikes": state["hot_strikes"] + hot}
            self._switch(not hot)
        elif line == "STOP":
            self._switch(False)
        elif header == "MODE" and value in ("0", "1") and not state["on"]:
            state["power_mode"] = value == "0"
        elif header == "P-PRESET" and value.isdecimal() and int(value) <= self._limit_w():
            state["preset"] = int(value)
        else:
            return REFUSED if header in ("MODE", "P-PRESET") else UNKNOWN
        self.apply()
        return ACCEPTED

    def _limit_w(self) -> float:
        return MOST_W[self.settings.model or "69920"]

    def _report(self, query: str) -> str:
        state, watts = self.state, self._watts()
        status = LAMP_ON * state["on"] + POWER_MODE * state["power_mode"] + FAULT * state["fault"]
        return {
            "IDN?": f"{self.settings.model or '69920'} simulated",
            "STB?": f"STB{status + INTERLOCK_CLOSED:02X}",
            "ESR?": ACCEPTED,
            "WATTS?": f"{watts:04d}",
            "VOLTS?": f"{ARC_V * state['on']:04.1f}",
            "AMPS?": f"{watts / ARC_V:04.1f}",
            "P-PRESET?": f"{state['preset']:04d}",
            "P-LIM?": f"{self._limit_w():04.0f}",
        }.get(query, UNKNOWN)
