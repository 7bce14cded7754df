"""The Keysight (HP, Agilent) 34970A and 34972A: a scanning logger, and relays for contactors."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from pvaging.instruments.drivers.base import flag, number
from pvaging.instruments.drivers.channels import Channel, LoggerSettings
from pvaging.instruments.drivers.relays import Relays
from pvaging.instruments.drivers.scpi import ScpiDriver
from pvaging.instruments.errors import LinkError

CHANNELS = frozenset(slot + channel for slot in (100, 200, 300) for channel in range(1, 41))
SCAN_S_PER_CHANNEL = 0.1


class Keysight34970ASettings(LoggerSettings):
    @classmethod
    def inputs_of(cls, channel: Channel) -> tuple[int, ...]:
        first = channel.channel
        if first not in CHANNELS:
            raise ValueError(f"there is no channel {first}; write slot and input, as in 101")
        if channel.sensor != "rtd" or channel.wires == 2:
            return (first,)
        if first % 100 > 10:
            raise ValueError(f"channel {first} cannot take four wires; use inputs 1 to 10")
        return first, first + 10  # the 34901A card's sense pair


class Keysight34970A(ScpiDriver, Relays):
    title = "Keysight 34970A or 34972A"
    roles = ("logger", "switch")
    Settings = Keysight34970ASettings
    settings: Keysight34970ASettings
    identity_pattern = r",\s*3497[02]A"
    outputs = CHANNELS
    outputs_in_words = "relays numbered by slot and channel, as in 201"

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        scan = self.settings.scan()
        self._numbers = [channel.channel for _, channel in scan]
        self._lines = [(name, *channel.line(name)) for name, channel in scan]
        self._scan_timeout_s = self.link.wire.timeout_s + SCAN_S_PER_CHANNEL * len(scan)

    def set_up(self) -> None:
        if not self._numbers:
            return
        for _, channel in self.settings.scan():
            self.command(*_configuration(channel))
        # Each CONF has replaced the scan list and the format, so these come last.
        self.command(f"ROUT:SCAN {_listed(self._numbers)}", "TRIG:SOUR IMM", "TRIG:COUN 1")
        self.confirm("the scan list", self._scan_list(), self._numbers)
        self.program("FORM:READ:CHAN", True, watch=True)

    def forgot_settings(self) -> bool:
        return super().forgot_settings() or bool(
            self._watched and self._scan_list() != self._numbers
        )

    def read_channels(self) -> Mapping[str, float]:
        if not self._numbers:
            return {}
        try:
            return self.link.ask("READ?", self._readings, timeout_s=self._scan_timeout_s)
        except LinkError as error:
            # With no scan list it does not answer READ? at all, though its link is sound.
            if self._scan_list() != self._numbers:
                raise self.error("has lost its scan list, as after a power cut") from error
            raise

    def _readings(self, reply: str) -> dict[str, float]:
        """Each value comes with its channel, so that none can be filed under another's name."""
        fields = reply.split(",")
        if list(map(int, fields[1::2])) != self._numbers:
            raise ValueError(f"{reply!r:.60} is not a scan of the channels {self._numbers}")
        return {
            name: number(field) * gain + offset
            for (name, gain, offset), field in zip(self._lines, fields[::2], strict=True)
        }

    def _scan_list(self) -> list[int]:
        return self.link.ask("ROUT:SCAN?", _channels_in)

    @staticmethod
    def is_input(settings: Keysight34970ASettings, number: int) -> bool:
        """A card either scans or switches, so a slot with one input has no relay."""
        return any(channel.channel // 100 == number // 100 for _, channel in settings.scan())

    def write_outputs(self, numbers: Collection[int], on: bool) -> None:
        self.command(f"ROUT:{'CLOS' if on else 'OPEN'} {_listed(numbers)}")

    def read_outputs(self, numbers: Collection[int]) -> set[int]:
        def closed(reply: str) -> set[int]:
            return {n for n, state in zip(numbers, reply.split(","), strict=True) if flag(state)}

        return self.link.ask(f"ROUT:CLOS? {_listed(numbers)}", closed)


def _configuration(channel: Channel) -> list[str]:
    at = _listed([channel.channel])
    if channel.sensor == "voltage":
        return [f"CONF:VOLT:DC AUTO,{at}"]
    if channel.sensor == "rtd":
        return [f"CONF:TEMP {'FRTD' if channel.wires == 4 else 'RTD'},85,{at}", f"UNIT:TEMP C,{at}"]
    return [
        f"CONF:TEMP TC,{channel.type},{at}",
        f"TEMP:TRAN:TC:RJUN:TYPE INT,{at}",
        f"TEMP:TRAN:TC:CHEC ON,{at}",
        f"UNIT:TEMP C,{at}",
    ]


def _listed(numbers: Iterable[int]) -> str:
    return f"(@{','.join(map(str, numbers))})"


def _channels_in(reply: str) -> list[int]:
    """The scan list comes as a block: ``#210(@101,102)``."""
    match = re.fullmatch(r"#\d+\(@([\d,]*)\)", reply)
    if match is None:
        raise ValueError(f"{reply!r:.60} is no scan list")
    return [int(item) for item in match[1].split(",") if item]
