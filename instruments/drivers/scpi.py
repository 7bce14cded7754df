"""What SCPI instruments share: the error queue, and settings that are read back and watched."""

from collections.abc import Callable
from typing import Any, ClassVar

from pvaging.instruments.drivers.base import Driver, agrees, flag, number, printable
from pvaging.instruments.link.link import Reply

Setting = bool | float | str


class ScpiDriver(Driver):
    """The base of a SCPI instrument's driver: it checks for errors and reads settings back."""

    identity_query = "*IDN?"
    error_query = "SYST:ERR?"
    assignment: ClassVar[str] = "{} {}"
    """A header and its value, as a command."""
    resolution: ClassVar[float] = 0.011
    """How far a number may read back from what was sent."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._watched: dict[str, Setting] = {}

    def command(self, *commands: str) -> None:
        """Send commands that are safe to repeat, and raise what the instrument objects."""
        if objection := self.link.ask(self.error_query, _objection, after=("*CLS", *commands)):
            raise self.error(f"refused '{'; '.join(commands)}': {objection}")

    def program(self, header: str, value: Setting, *, watch: bool = False) -> None:
        """Set, check for errors, and read back. ``forgot_settings`` checks what is watched."""
        self.command(self.assignment.format(header, _written(value)))
        self.confirm(header, self.read_back(header, _parser(value)), value, self.tolerance(value))
        if watch:
            self._watched[header] = value

    def ensure(self, header: str, value: Setting) -> None:
        """Watch a setting, and program it only if it differs: some switch an output off."""
        if not self._has(header, value):
            self.program(header, value)
        self._watched[header] = value

    def _has(self, header: str, value: Setting) -> bool:
        return agrees(self.read_back(header, _parser(value)), value, self.tolerance(value))

    def read_back(self, header: str, parse: Callable[[str], Reply]) -> Reply:
        return self.link.ask(f"{header}?", parse)

    def tolerance(self, value: Setting) -> float:
        return self.resolution

    def unwatch(self, header: str) -> None:
        self._watched.pop(header, None)

    def adjust(self, header: str, value: float) -> None:
        """``program`` in one exchange, for a number that changes often."""
        found = self.link.ask(f"{header}?", number, after=(f"{header} {value:.6g}",))
        if not abs(found - value) <= self.resolution:
            self.program(header, value)

    def forgot_settings(self) -> bool:
        return not all(self._has(header, value) for header, value in self._watched.items())


def _objection(reply: str) -> str:
    """An entry of the error queue, or an empty text for "no error"."""
    return printable(reply) if int(reply.partition(",")[0]) else ""


def _written(value: Setting) -> str:
    if isinstance(value, str):
        return value
    return str(int(value)) if isinstance(value, bool) else f"{value:.6g}"


def _parser(value: Setting) -> Callable[[str], Setting]:
    if isinstance(value, str):
        # Some answer a keyword in its long form, or in quotes.
        return lambda reply: printable(reply).strip('"').upper()[: len(value)]
    return flag if isinstance(value, bool) else number
