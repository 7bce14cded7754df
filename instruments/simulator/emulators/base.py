"""What all emulators share."""

from copy import deepcopy
from typing import Any, ClassVar

from pvaging.instruments.simulator.world import World
from pvaging.results_schema.records import Json


class Emulator:
    """The base of an emulator, whose whole memory is ``state``: JSON that a snapshot keeps."""

    defaults: ClassVar[Json] = {}
    """Its state at power-on."""
    calls: ClassVar[bool] = False
    """It connects to its driver, and not the driver to it."""
    not_settings: ClassVar[tuple[str, ...]] = ("errors",)
    """The keys of ``state`` that mere reading may change."""

    def __init__(self, name: str, settings: Any, world: World) -> None:
        """``settings`` are its driver's: they say which model it is, and what is wired to it."""
        self.name, self.settings, self.world = name, settings, world
        self.state: Json = deepcopy(self.defaults)
        if ramp_k_h := getattr(settings, "ramp_max", None):
            world.air.ramp_k_h = ramp_k_h

    def power_on(self) -> None:
        self.state = deepcopy(self.defaults)
        self.apply()

    def apply(self) -> None:
        """Do to the world what ``state`` says."""

    def _switch_relay(self, number: int, on: bool) -> None:
        """For one that lists the outputs that are on as ``state["relays"]``."""
        others = set(self.state["relays"]) - {number}
        self.state["relays"] = sorted(others | {number} if on else others)

    def feed(self, received: bytearray) -> bytes:
        """Take every complete request off the front of ``received``, and return the replies."""
        raise NotImplementedError


class LineEmulator(Emulator):
    """The base of an emulator that answers lines of text."""

    request_ends: ClassVar[bytes] = b"\n"
    reply_ends: ClassVar[str] = "\n"

    def feed(self, received: bytearray) -> bytes:
        *lines, received[:] = received.split(self.request_ends)
        replies = ""
        for line in lines:
            reply = self.answer(line.decode("latin-1").strip())
            if reply is not None:
                replies += reply + self.reply_ends
        return replies.encode("latin-1")

    def answer(self, line: str) -> str | None:
        """The reply without its terminator, or None where the instrument stays silent."""
        raise NotImplementedError
