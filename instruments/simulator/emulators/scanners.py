"""What emulated scanning multimeters share: the sensors that ``bench.toml`` wires, and relays."""

import math
import re
from typing import Any, ClassVar

from pvaging.instruments.drivers.base import OVERLOAD
from pvaging.instruments.simulator.emulators.scpi import ScpiEmulator, ScpiError, handles
from pvaging.results_schema.records import Json

THERMOCOUPLE_V_K = 4e-5
"""What a temperature sensor gives on an input that was left measuring volts."""


class ScannerEmulator(ScpiEmulator):
    """A model marks ``close``, ``open`` and ``closed`` with its own headers."""

    defaults: ClassVar[Json] = {"scan": [], "temperatures": [], "closed": []}
    channels: ClassVar[frozenset[int]]
    _as_found = True

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._wired = {
            channel.channel: (name, channel.sensor != "voltage", *channel.line(name))
            for name, channel in self.settings.scan()
        }

    def power_on(self) -> None:
        """It is first found scanning its sensors, as if set up by hand. A power cut loses that."""
        super().power_on()
        if self._as_found and self._wired:
            self.state |= self.set_up_by_hand()
        self._as_found = False

    def set_up_by_hand(self) -> Json:
        temperatures = [number for number, sensor in self._wired.items() if sensor[1]]
        return {"scan": list(self._wired), "temperatures": temperatures}

    @handles("TRIGger:SOURce?")
    def trigger_source(self, argument: str) -> str:
        return "IMM"

    @handles("TRIGger:COUNt?")
    def trigger_count(self, argument: str) -> str:
        return "+1.00000000E+00"

    def apply(self) -> None:
        self.world.set_outputs(self.name, self.state["closed"])

    @handles("ROUTe:SCAN")
    def scan(self, argument: str) -> None:
        self.state["scan"] = sorted(set(self.listed(argument)))

    def choose_function(self, argument: str, is_temperature: bool) -> None:
        chosen, before = set(self.listed(argument)), set(self.state["temperatures"])
        self.state["temperatures"] = sorted(before | chosen if is_temperature else before - chosen)

    def measure(self, channel: int) -> float:
        if channel not in self._wired:
            return OVERLOAD
        name, is_temperature, gain, offset = self._wired[channel]
        value: float = (self.world.read_channel(name) - offset) / gain
        if is_temperature and channel not in self.state["temperatures"]:
            value *= THERMOCOUPLE_V_K
        return OVERLOAD if math.isnan(value) else value

    def close(self, argument: str) -> None:
        self.state["closed"] = sorted({*self.state["closed"], *self.listed(argument)})
        self.apply()

    def open(self, argument: str) -> None:
        self.state["closed"] = sorted(set(self.state["closed"]) - set(self.listed(argument)))
        self.apply()

    def closed(self, argument: str) -> str:
        return ",".join(str(int(each in self.state["closed"])) for each in self.listed(argument))

    def listed(self, argument: str) -> list[int]:
        """The channels in the list that ends the argument, as in ``TC,T,(@101:104,110)``."""
        match = re.search(r"\(@([\d,: ]*)\)$", argument)
        if match is None:
            raise ValueError(argument)
        found: list[int] = []
        for item in filter(None, match[1].split(",")):
            first, _, last = item.partition(":")
            if not {int(first), int(last or first)} <= self.channels:
                raise ScpiError('+112,"Channel list: channel number out of range"')
            found += [n for n in range(int(first), int(last or first) + 1) if n in self.channels]
        return found
