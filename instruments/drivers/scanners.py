"""What scanning multimeters share: one scan of numbered channels, and relays on another card."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, ClassVar

from pvaging.instruments.drivers.base import flag, number
from pvaging.instruments.drivers.channels import LoggerSettings
from pvaging.instruments.drivers.relays import Relays
from pvaging.instruments.drivers.scpi import ScpiDriver
from pvaging.instruments.errors import LinkError


class ScannerDriver(ScpiDriver, Relays):
    """A model writes ``set_up``, ``scan_list`` and ``write_outputs``."""

    roles = ("logger", "switch")
    settings: LoggerSettings
    outputs_in_words = "relays numbered by slot and channel, as in 201"
    relay_query: ClassVar[str]
    scan_s_per_channel: ClassVar[float] = 0.1

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        scan = self.settings.scan()
        self.numbers = [channel.channel for _, channel in scan]
        self._lines = [(name, *channel.line(name)) for name, channel in scan]
        self._scan_timeout_s = self.link.wire.timeout_s + self.scan_s_per_channel * len(scan)

    def scan_list(self) -> list[int]:
        raise NotImplementedError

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


def listed(numbers: Iterable[int]) -> str:
    return f"(@{','.join(map(str, numbers))})"
