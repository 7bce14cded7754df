"""A CTS chamber. It is silent to what it does not know, and a humidity setpoint of 0 is off."""

import re
from contextlib import suppress
from typing import ClassVar

from pvaging.instruments.drivers.cts import ETX, STX, frame, unframe
from pvaging.instruments.simulator.emulators.base import Emulator
from pvaging.results_schema.records import Json

LENGTHS = {"A": 2, "a": 8, "s": 4, "S": 1, "F": 1, "u": 8, "d": 8}
"""With no terminator, a request's first letter says where it ends."""
INJECTED_FAULT = "3"


class CTSEmulator(Emulator):
    defaults: ClassVar[Json] = {
        "setpoints": [23.0, 0.0],
        "running": False,
        "paused": False,
        "relays": [],
    }

    def apply(self) -> None:
        state = self.state
        temperature_c, humidity_pct = state["setpoints"]
        humid = humidity_pct and self.settings.humidity_output in (None, *state["relays"])
        running = state["running"] and not state["paused"]
        self.world.run_chamber(temperature_c if running else None, humidity_pct if humid else None)
        self.world.set_outputs(self.name, state["relays"])

    def feed(self, received: bytearray) -> bytes:
        replies, bus_address = b"", self.settings.bus_address
        if self.settings.serial_framing:
            *frames, received[:] = received.split(ETX)
            for data in frames:
                with suppress(ValueError):
                    request = unframe(STX + bytes(data).rpartition(STX)[2] + ETX, bus_address)
                    replies += (
                        frame(reply, bus_address) if (reply := self._answer(request)) else b""
                    )
            return replies
        while received and len(received) >= (length := LENGTHS.get(chr(received[0]), 1)):
            replies += self._answer(received[:length].decode("latin-1")).encode("latin-1")
            del received[:length]
        return replies

    def _answer(self, request: str) -> str:
        state, alarmed = self.state, self.world.alarmed(self.name)
        if request in ("A0", "A1"):
            loop = int(request[1])
            return f"{request} {self.world.read_air()[loop]:05.1f} {state['setpoints'][loop]:05.1f}"
        if request == "S":
            outputs = (output in state["relays"] for output in range(1, 6))
            flags = "".join(
                f"{on:d}" for on in (state["running"], alarmed, not state["paused"], *outputs)
            )
            return f"S{flags}{INJECTED_FAULT if alarmed else '0'}"
        if request == "F":
            return f"F{'simulated fault' if alarmed else 'simulated':32}"
        if match := re.fullmatch(r"([aud])(\d) ([-\d]\d\d\.\d)", request):
            if match[1] == "a" and match[2] in "01":
                state["setpoints"][int(match[2])] = float(match[3])
                self.apply()
            return match[1]
        if match := re.fullmatch(r"s([1-8]) ([01])", request):
            self._switch(int(match[1]), match[2] == "1")
            return request[:2]
        return ""

    def _switch(self, channel: int, on: bool) -> None:
        state = self.state
        if channel == 1:
            state["running"] = on
        elif channel == 3:
            state["paused"] = not on
        elif channel > 3:
            self._switch_relay(channel - 3, on)
        self.apply()
