"""SCPI for emulators: headers in short or long form, settings by table, and the error queue."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any, ClassVar, TypeVar

from pvaging.instruments.drivers.base import flag
from pvaging.instruments.simulator.emulators.base import LineEmulator

Method = TypeVar("Method", bound=Callable[..., str | None])
Handler = Callable[[Any, str], str | None]
_QUEUE_LENGTH = 10


class ScpiError(Exception):
    """Goes to the error queue, as in ``ScpiError('-221,"Settings conflict"')``."""


def handles(*headers: str) -> Callable[[Method], Method]:
    """Mark a method ``(self, argument) -> reply`` with headers as manuals write them."""

    def mark(method: Method) -> Method:
        method.headers = headers  # type: ignore[attr-defined]
        return method

    return mark


def within(value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise ScpiError('-222,"Data out of range"')


class ScpiEmulator(LineEmulator):
    """After a setting has been stored, ``check`` may refuse it; otherwise ``apply`` follows."""

    identity: ClassVar[str]
    """``{model}`` stands for the model in the settings."""
    stored: ClassVar[Mapping[str, str]] = {}
    """Header -> key of ``state``, whose default gives the type: bool, float or a keyword."""

    def check(self) -> None:
        """Raise ``ScpiError`` for a state that the instrument would not take."""

    def answer(self, line: str) -> str | None:
        if ";" not in line:
            return self._obey(line)
        replies = [reply for part in line.split(";") if (reply := self._obey(part.strip()))]
        return ";".join(replies) or None

    def _obey(self, command: str) -> str | None:
        header, _, argument = command.partition(" ")
        kind: type = type(self)
        try:
            return _handler(kind, header)(self, argument.strip()) if header else None
        except ScpiError as error:
            entry = str(error)
        except (ValueError, LookupError):
            entry = '-224,"Illegal parameter value"'
        self.state["errors"] = [*self.state.get("errors", []), entry][:_QUEUE_LENGTH]
        return None

    def _store(self, argument: str, key: str) -> None:
        before = self.state[key]
        if isinstance(before, bool):
            self.state[key] = flag(argument)
        else:
            self.state[key] = float(argument) if isinstance(before, float) else argument.upper()
        try:
            self.check()
        except ScpiError:
            self.state[key] = before
            raise
        self.apply()

    def _recall(self, argument: str, key: str) -> str:
        value = self.state[key]
        return value if isinstance(value, str) else f"{value:.7g}"

    @handles("*IDN?")
    def identify(self, argument: str) -> str:
        return self.identity.format(model=getattr(self.settings, "model", ""))

    @handles("*RST")
    def reset(self, argument: str) -> None:
        self.power_on()

    @handles("*CLS")
    def clear(self, argument: str) -> None:
        self.state.pop("errors", None)

    @handles("*OPC?")
    def complete(self, argument: str) -> str:
        return "1"

    @handles("*WAI", "SYSTem:REMote", "SYSTem:LOCal")
    def accept(self, argument: str) -> None:
        """It changes nothing that the model has."""

    @handles("SYSTem:ERRor[:NEXT]?")
    def next_error(self, argument: str) -> str:
        errors: list[str] = self.state.get("errors", [])
        return errors.pop(0) if errors else '+0,"No error"'


@lru_cache(maxsize=1024)
def _handler(emulator: type[ScpiEmulator], header: str) -> Handler:
    known: dict[str, Handler] = {}
    for written, key in emulator.stored.items():
        known[written] = partial(emulator._store, key=key)
        known[f"{written}?"] = partial(emulator._recall, key=key)
    for base in reversed(emulator.__mro__):
        for name, member in vars(base).items():
            known |= dict.fromkeys(getattr(member, "headers", ()), getattr(emulator, name, member))
    for written, handler in known.items():
        if re.fullmatch(_pattern(written), header.removeprefix(":"), re.IGNORECASE):
            return handler
    raise ScpiError('-113,"Undefined header"')


def _pattern(written: str) -> str:
    """``[SOURce:]VOLTage?`` matches ``VOLT?``, ``sour:voltage?`` and the like."""
    escaped = written.replace("*", r"\*").replace("?", r"\?")
    return re.sub(r"[a-z]+", r"(?:\g<0>)?", escaped).replace("[", "(?:").replace("]", ")?")
