"""Numbered on/off outputs, which switch lamps and contactors: relays, event outputs or coils."""

from collections.abc import Collection, Container
from typing import Any, ClassVar

from pvaging.instruments.clock import Clock
from pvaging.instruments.drivers.base import Device

CONTACTOR_S = 0.1
"""The time that a contactor is given to drop out or pull in."""


class Relays(Device):
    """A driver with outputs writes two methods, and can then be the switch and carry lamps."""

    outputs: ClassVar[Container[int]]
    outputs_in_words: ClassVar[str]
    contacts: tuple[int, ...] = ()
    """The outputs that drive the positions' contactors. ``select`` leaves all others alone."""
    clock: Clock

    @staticmethod
    def is_input(settings: Any, number: int) -> bool:
        """Whether these settings measure on this number, where inputs and outputs share them."""
        return False

    def write_outputs(self, numbers: Collection[int], on: bool) -> None:
        raise NotImplementedError

    def read_outputs(self, numbers: Collection[int]) -> set[int]:
        """Those of these outputs that are on."""
        raise NotImplementedError

    def set_outputs(self, numbers: Collection[int], on: bool) -> None:
        if not numbers:
            return
        if unknown := [number for number in numbers if number not in self.outputs]:
            raise self.error(f"has no output {unknown[0]}; it has {self.outputs_in_words}")
        self.write_outputs(numbers, on)
        found = self.read_outputs(numbers)
        for number in numbers:
            self.confirm(f"output {number}", _state(number in found), _state(on))

    def select(self, contact: int | None) -> None:
        if contact is not None and contact not in self.contacts:
            raise self.error(f"output {contact} is not the contact of any position")
        self.set_outputs([other for other in self.contacts if other != contact], False)
        self.clock.sleep(CONTACTOR_S)
        if contact is not None:
            self.set_outputs([contact], True)
            self.clock.sleep(CONTACTOR_S)


def _state(on: bool) -> str:
    return "on" if on else "off"
