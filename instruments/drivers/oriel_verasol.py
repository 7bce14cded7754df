"""The Oriel VeraSol LSS-7120 LED solar simulator."""

import re

from pydantic import Field, StrictBool

from pvaging.instruments.drivers.base import flag, number, printable
from pvaging.instruments.drivers.lamps import DimmableLamp, LampSettings
from pvaging.instruments.link import Port

OUTPUT_ON, WARMING = 0x01, 0x08
_FAULTS = {0x04: "its head is unplugged", 0x10: "its head is too hot"}
_QUEUE_LENGTH = 10


class OrielVeraSolSettings(LampSettings):
    spectrum: int = Field(default=0, ge=0, le=10, strict=True)
    """A memory of the controller; 0 is the factory's AM1.5G."""
    acknowledges: StrictBool = True
    """Whether its firmware answers each setting with ``Ready``."""


class OrielVeraSol(DimmableLamp):
    title = "Oriel VeraSol LSS-7120"
    Settings = OrielVeraSolSettings
    settings: OrielVeraSolSettings
    identity_query = "*IDN?"
    identity_pattern = "LSS-7120"
    span = (0.1, 1.0)

    def forgot_settings(self) -> bool:
        return bool(self.share) and not self.link.ask("STATUS?", int) & OUTPUT_ON

    def present_readings(self) -> dict[str, float]:
        suns = self.link.ask("AMPLITUDE?", number) * self.link.ask("OUTPUT?", flag)
        return {"irradiance_setpoint_w_m2": suns * self.settings.irradiance}

    def remarks(self) -> list[str]:
        status = self.link.ask("STATUS?", int)
        known = {**_FAULTS, WARMING: "its head is still warming up"}
        return [words for bit, words in known.items() if status & bit]

    def shine(self, share: float) -> None:
        if self.link.ask("SPECTRUM:ACTIVE?", int) != (spectrum := self.settings.spectrum):
            self._command(f"SPECTRUM:RECALL {spectrum}")
            self.confirm("the spectrum", self.link.ask("SPECTRUM:ACTIVE?", int), spectrum)
        self._command(f"AMPLITUDE {share:.3f}")
        self.confirm("the amplitude", self.link.ask("AMPLITUDE?", number), share, 0.006)
        self._switch(True)

    def darken(self) -> None:
        self._switch(False)

    def light_ready(self) -> bool:
        if not self.share:
            return True
        status = self.link.ask("STATUS?", int)
        if faults := [words for bit, words in _FAULTS.items() if status & bit]:
            raise self.error(f"{' and '.join(faults)}; check its cable and its fans")
        return status & (OUTPUT_ON | WARMING) == OUTPUT_ON

    def _switch(self, on: bool) -> None:
        self._command(f"OUTPUT {'ON' if on else 'OFF'}")
        self.confirm("the output", self.link.ask("OUTPUT?", flag), on)

    def _command(self, command: str) -> None:
        """Its queue cannot be cleared but by reading it, so old entries are read off first."""
        for _ in range(_QUEUE_LENGTH):
            if not self.link.ask("ERROR?", _objection):
                break
        if self.settings.acknowledges:
            self.link.exchange([f"{command}\n".encode("ascii")], _ready)
        after = () if self.settings.acknowledges else (command,)
        if objection := self.link.ask("ERROR?", _objection, after=after):
            raise self.error(f"refused '{command}': {objection}")


def _ready(port: Port) -> None:
    """Over USB the word may come as an empty message."""
    if (reply := port.read_until(b"\n").strip().lower()) not in (b"ready", b""):
        raise ValueError(f"{reply!r:.60} is no acknowledgement")


def _objection(reply: str) -> str:
    return printable(reply) if int(re.split("[, ]", reply)[0]) else ""
