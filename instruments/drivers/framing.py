"""Instruments whose messages are framed in one way on a network and in another on a serial line."""

from typing import ClassVar

from pydantic import field_validator

from pvaging.instruments.drivers.base import LinkSettings
from pvaging.results_schema.errors import suggest


class FramedSettings(LinkSettings):
    framings: ClassVar[tuple[str, str]]
    """The names of the network's framing and of the serial line's."""
    framing: str | None = None
    """By default as the address suggests. A serial server on a socket needs the line's framing."""

    @field_validator("framing")
    @classmethod
    def _is_a_framing(cls, framing: str) -> str:
        if framing not in cls.framings:
            raise ValueError(f"'{framing}' is not a framing; {suggest(framing, cls.framings)}")
        return framing

    @property
    def serial_framing(self) -> bool:
        if self.framing is None:
            return self.address.upper().startswith("ASRL")
        return self.framing == self.framings[1]
