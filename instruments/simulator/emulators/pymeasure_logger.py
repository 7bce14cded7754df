"""A stand-in for any PyMeasure instrument whose properties are plain numbers on a line of text.

It learns each channel's query by listening to what the instrument's own class sends.
"""

from contextlib import suppress
from math import isnan
from typing import Any

from pvaging.instruments.clock import VirtualClock
from pvaging.instruments.drivers.base import OVERLOAD
from pvaging.instruments.drivers.pymeasure_logger import PyMeasureLogger
from pvaging.instruments.errors import InstrumentError
from pvaging.instruments.simulator.emulators.base import Emulator


class _Listener:
    """A port that answers 0 to everything, and notes what it answered."""

    timeout_s = 0.0

    def __init__(self) -> None:
        self._sent = self.asked = b""

    def write(self, *messages: bytes) -> None:
        self._sent = b"".join(messages) or self._sent

    def read_until(self, terminator: bytes) -> bytes:
        self.asked, self._sent = self._sent, b""
        if not self.asked:
            raise TimeoutError
        return b"0"

    def read(self, count: int) -> bytes:
        raise TimeoutError

    def drain(self) -> None:
        """Nothing waits."""

    def close(self) -> None:
        """Nothing is open."""


class PyMeasureLoggerEmulator(Emulator):
    """``state`` holds what ``HEADER value`` has set, for ``HEADER?`` to read back."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        listener = _Listener()
        driver = PyMeasureLogger(self.name, self.settings, VirtualClock(), lambda *_: listener)
        self._channels: dict[str, dict[int, str]] = {}
        for name, channel in self.settings.channels.items():
            with suppress(InstrumentError):
                driver.read_channel(name)
            query = listener.asked.decode("latin-1").strip()
            self._channels.setdefault(query, {})[channel.index or 0] = name
        self._wire = driver.link.wire

    def feed(self, received: bytearray) -> bytes:
        ending = self._wire.write_termination.encode("latin-1")
        *lines, received[:] = received.split(ending) if ending else (received[:], b"")
        replies = [self._answer(line.decode("latin-1").strip()) for line in lines]
        return "".join(each + self._wire.read_termination for each in replies if each).encode()

    def _answer(self, line: str) -> str | None:
        if line == "*IDN?":
            return f"PyMeasure,{self.settings.instrument},simulated,1"
        if names := self._channels.get(line):
            return ",".join(self._number(names.get(index)) for index in range(max(names) + 1))
        if "?" in line:
            return str(self.state.get(line.partition("?")[0].upper().strip(":"), 0))
        for command in line.split(";"):
            header, _, value = command.strip().partition(" ")
            self.state[header.upper().strip(":")] = value
        return None

    def _number(self, name: str | None) -> str:
        if name is None:
            return "0"
        number = self.settings.channels[name].number(name, self.world.read_channel(name))
        return f"{OVERLOAD if isnan(number) else number:+.8E}"
