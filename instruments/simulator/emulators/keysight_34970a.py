"""A Keysight 34970A, with the sensors that ``bench.toml`` says are wired to it."""

import math
import re
from collections.abc import Mapping
from typing import Any, ClassVar

from pvaging.instruments.drivers.base import OVERLOAD
from pvaging.instruments.drivers.keysight_34970a import CHANNELS
from pvaging.instruments.simulator.emulators.scpi import ScpiEmulator, ScpiError, handles
from pvaging.results_schema.records import Json

THERMOCOUPLE_V_K = 4e-5
"""What a temperature sensor gives on an input that was left measuring volts."""


class Keysight34970AEmulator(ScpiEmulator):
    identity = "HEWLETT-PACKARD,34970A,simulated,13-2-2"
    defaults: ClassVar[Json] = {"scan": [], "temperatures": [], "closed": [], "numbered": False}
    stored: ClassVar[Mapping[str, str]] = {"FORMat:READing:CHANnel": "numbered"}

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._wired = {
            channel.channel: (name, channel.sensor != "voltage", *channel.line(name))
            for name, channel in self.settings.scan()
        }

    def apply(self) -> None:
        self.world.set_outputs(self.name, self.state["closed"])

    @handles("CONFigure:TEMPerature")
    def configure_temperature(self, argument: str) -> None:
        self.configure_voltage(argument)
        self.state["temperatures"] += self.state["scan"]

    @handles("CONFigure:VOLTage[:DC]")
    def configure_voltage(self, argument: str) -> None:
        self.scan(argument)
        others = [each for each in self.state["temperatures"] if each not in self.state["scan"]]
        self.state |= {"temperatures": others, "numbered": False}

    @handles(
        "[SENSe:]TEMPerature:TRANsducer:TCouple:RJUNction:TYPE",
        "[SENSe:]TEMPerature:TRANsducer:TCouple:CHECk",
        "UNIT:TEMPerature",
        "TRIGger:SOURce",
        "TRIGger:COUNt",
    )
    def refine(self, argument: str) -> None:
        """The model's sensors need none of these."""

    @handles("ROUTe:SCAN")
    def scan(self, argument: str) -> None:
        self.state["scan"] = sorted(set(_channels(argument)))

    @handles("ROUTe:SCAN?")
    def scan_list(self, argument: str) -> str:
        listed = f"(@{','.join(map(str, self.state['scan']))})"
        return f"#{len(str(len(listed)))}{len(listed)}{listed}"

    @handles("READ?")
    def read(self, argument: str) -> str:
        scan = self.state["scan"]
        if not scan:
            raise ScpiError('+113,"Channel list: empty scan list"')
        if self.state["numbered"]:
            return ",".join([f"{self._measure(channel):+.8E},{channel}" for channel in scan])
        return ",".join([f"{self._measure(channel):+.8E}" for channel in scan])

    def _measure(self, channel: int) -> float:
        if channel not in self._wired:
            return OVERLOAD
        name, is_temperature, gain, offset = self._wired[channel]
        value: float = (self.world.read_channel(name) - offset) / gain
        if is_temperature and channel not in self.state["temperatures"]:
            value *= THERMOCOUPLE_V_K
        return OVERLOAD if math.isnan(value) else value

    @handles("ROUTe:CLOSe")
    def close(self, argument: str) -> None:
        self.state["closed"] = sorted({*self.state["closed"], *_channels(argument)})
        self.apply()

    @handles("ROUTe:OPEN")
    def open(self, argument: str) -> None:
        self.state["closed"] = sorted(set(self.state["closed"]) - set(_channels(argument)))
        self.apply()

    @handles("ROUTe:CLOSe?")
    def closed(self, argument: str) -> str:
        return ",".join(str(int(each in self.state["closed"])) for each in _channels(argument))


def _channels(argument: str) -> list[int]:
    """Those in the list that ends the argument, as in ``TC,T,(@101:104,110)``."""
    match = re.search(r"\(@([\d,: ]*)\)$", argument)
    if match is None:
        raise ValueError(argument)
    channels: list[int] = []
    for item in filter(None, match[1].split(",")):
        first, _, last = item.partition(":")
        if not {int(first), int(last or first)} <= CHANNELS:
            raise ScpiError('+112,"Channel list: channel number out of range"')
        channels += [each for each in range(int(first), int(last or first) + 1) if each in CHANNELS]
    return channels
