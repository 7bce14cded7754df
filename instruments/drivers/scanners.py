"""What scanning multimeters share: one scan of numbered channels, and relays on another card."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence, Sized
from typing import Any, ClassVar

from pvaging.instruments.drivers.base import flag, number
from pvaging.instruments.drivers.channels import LoggerSettings
from pvaging.instruments.drivers.relays import Relays
from pvaging.instruments.drivers.scpi import ScpiDriver, Setting
from pvaging.instruments.errors import LinkError

_ENDINGS = {"C": "_c", "VDC": "_v", "ADC": "_a", "OHM": "_ohm"}
"""Of a reading's name, by the unit that may follow its number."""


class ScannerDriver(ScpiDriver, Relays):
    """A model writes ``set_up`` and ``write_outputs``."""

    roles = ("logger", "switch")
    settings: LoggerSettings
    outputs_in_words = "relays numbered by slot and channel, as in 201"
    relay_query: ClassVar[str]
    stored_query: ClassVar[str]
    """Asks how many readings its memory holds."""
    scan_s_per_channel: ClassVar[float] = 0.1
    _remark = ""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        scan = self.settings.scan()
        self.numbers = [channel.channel for _, channel in scan]
        self._lines = [(name, *channel.line(name)) for name, channel in scan]
        self._scan_timeout_s = self._timeout_for(scan)

    def _timeout_for(self, scan: Sized) -> float:
        return self.link.wire.timeout_s + self.scan_s_per_channel * len(scan)

    def scan_list(self) -> list[int]:
        return self.link.ask("ROUT:SCAN?", _channels_in)

    def one_scan(self, scan: Sized) -> dict[str, Setting]:
        """The settings under which ``READ?`` takes one scan, at once."""
        return {"TRIG:SOUR": "IMM", "TRIG:COUN": 1.0}

    def present_readings(self) -> dict[str, float]:
        """Its own scan, as it was left. Setting up the bench's channels would replace that."""
        try:
            readings = self.read_as_left()
        except LinkError as error:
            self._remark = f"it gave no reading: {error}"
            return {}
        if readings:
            self._remark = "it was read as it is configured now: check each unit on its panel"
        return readings

    def read_as_left(self) -> dict[str, float]:
        scan = self.scan_list()
        if not scan:
            self._remark = "its scan list is empty; to see readings, set up a channel on its panel"
        elif not all(self._has(*setting) for setting in self.one_scan(scan).items()):
            self._remark = "it was not read, as it is set to wait for a trigger or to scan on"
        elif self.link.ask(self.stored_query, number) > len(scan):
            self._remark = "it was not read, as a scan would erase the log in its memory"
        else:
            names, timeout_s = [f"channel_{each}" for each in scan], self._timeout_for(scan)
            return self.link.ask("READ?", lambda r: in_any_format(r, names), timeout_s=timeout_s)
        return {}

    def remarks(self) -> list[str]:
        return [self._remark] if self._remark else []

    def forgot_settings(self) -> bool:
        return super().forgot_settings() or bool(self._watched and self.scan_list() != self.numbers)

    def read_channels(self) -> Mapping[str, float]:
        if not self.numbers:
            return {}
        try:
            return self.link.ask("READ?", self._readings, timeout_s=self._scan_timeout_s)
        except LinkError as error:
            # With no scan it does not answer READ? as it should, though its link is sound.
            if self.scan_list() != self.numbers or self.forgot_settings():
                raise self.error("has lost its scan list, as after a power cut") from error
            raise

    def _readings(self, reply: str) -> dict[str, float]:
        """Each value comes with its channel, so that none can be filed under another's name."""
        fields = reply.split(",")
        if list(map(int, fields[1::2])) != self.numbers:
            raise ValueError(f"{reply!r:.60} is not a scan of the channels {self.numbers}")
        return {
            name: number(field) * gain + offset
            for (name, gain, offset), field in zip(self._lines, fields[::2], strict=True)
        }

    @staticmethod
    def is_input(settings: LoggerSettings, number: int) -> bool:
        """A card either scans or switches, so a slot with one input has no relay."""
        return any(channel.channel // 100 == number // 100 for _, channel in settings.scan())

    def read_outputs(self, numbers: Collection[int]) -> set[int]:
        def closed(reply: str) -> set[int]:
            return {n for n, state in zip(numbers, reply.split(","), strict=True) if flag(state)}

        return self.link.ask(f"{self.relay_query} {listed(numbers)}", closed)


def in_any_format(reply: str, names: Sequence[str]) -> dict[str, float]:
    """A reading for each name. Its unit, and fields such as time and channel, may follow each."""
    fields, readings = reply.split(","), {}
    width, left_over = divmod(len(fields), len(names))
    if left_over:
        raise ValueError(f"{reply!r:.60} does not hold {len(names)} readings")
    for name, field in zip(names, fields[::width], strict=True):
        if not (match := re.fullmatch(r"\s*([-+]?[\d.]+(?:E[-+]?\d+)?) ?([A-Z]\w*)?", field)):
            raise ValueError(f"{field!r:.60} is no reading")
        readings[name + _ENDINGS.get(match[2], "")] = number(match[1])
    return readings


def _channels_in(reply: str) -> list[int]:
    """A scan list may be a block, ``#210(@101,102)``, or have runs: ``(@101:104,110)``."""
    match = re.fullmatch(r"(?:#\d+)?\(@((?:\d{3}[,:]?)*)\)", reply.replace(" ", ""))
    if match is None:
        raise ValueError(f"{reply!r:.60} is no scan list")
    runs = [item.split(":") for item in match[1].split(",") if item]
    return [each for run in runs for each in range(int(run[0]), int(run[-1]) + 1)]


def listed(numbers: Iterable[int]) -> str:
    return f"(@{','.join(map(str, numbers))})"
