"""What Watlow's F4 and F4T share: Modbus, event outputs, and a unit that may be °F."""

from collections.abc import Collection, Mapping
from typing import ClassVar, Literal

from pydantic import StrictInt

from pvaging.instruments.drivers.controllers import Controller, ControllerSettings
from pvaging.instruments.drivers.modbus_client import ModbusDriver, ModbusSettings
from pvaging.instruments.errors import InstrumentError


def to_celsius(shown: float, fahrenheit: bool) -> float:
    return round((shown - 32) / 1.8, 4) if fahrenheit else shown


def from_celsius(temperature_c: float, fahrenheit: bool) -> float:
    return temperature_c * 1.8 + 32 if fahrenheit else temperature_c


class WatlowSettings(ControllerSettings, ModbusSettings):
    start_output: StrictInt | None = None
    """The event that switches the chamber's fan, heater and compressor on."""
    temperature_unit: Literal["C", "F"] | None = None
    """For a controller that does not tell. One that does must agree."""


class Watlow(Controller, ModbusDriver):
    settings: WatlowSettings
    outputs = range(1, 9)
    outputs_in_words = "events 1 to 8"
    events: ClassVar[Mapping[int, int]]
    """Each event's register."""
    off_and_on: ClassVar[tuple[int, int]]
    units: ClassVar[Mapping[int, str]]
    """The codes that ``unit_register`` may hold."""
    _tells_unit = False

    @property
    def unit_register(self) -> int:
        raise NotImplementedError

    def is_fahrenheit(self) -> bool:
        """Asked anew for every reading, since anyone at the panel can change it."""
        stated, told = self.settings.temperature_unit, self.told_unit()
        if stated and told and stated != told:
            raise self.error(f"works in °{told}; remove temperature_unit")
        return (told or stated) == "F"

    def told_unit(self) -> str | None:
        """A gateway may refuse a register that it does not pass on, or fill it with 0."""
        words = self.read_optional(self.unit_register)
        if words and words[0] in self.units:
            self._tells_unit = True
            return self.units[words[0]]
        if words and (words[0] or self._tells_unit):
            raise self.impostor(f"register {self.unit_register} holds {words[0]}, which is no unit")
        return None

    def guesses(self) -> list[str]:
        """What its numbers mean only by assumption: enough for a first look, never for a run."""
        if self.settings.temperature_unit or self.told_unit():
            return []
        return ['does not tell its unit, so °C is assumed; set temperature_unit = "C" or "F"']

    def set_up(self) -> None:
        if guesses := self.guesses():
            raise self.error(guesses[0])

    def remarks(self) -> list[str]:
        return [*(f"it {guess}" for guess in self.guesses()), *super().remarks()]

    def impostor(self, sign: str) -> InstrumentError:
        return self.error(
            f"{self.link.address} speaks Modbus but is no {self.title}: {sign}; "
            "check the address, bus_address and the driver"
        )

    def read_text(self, address: int, length: int) -> str:
        """One character a register. Empty where the controller has no text there."""
        text = "".join(map(chr, self.read_optional(address, length) or ())).strip("\0 ")
        return text if text.isascii() and text.isprintable() else ""

    def write_outputs(self, numbers: Collection[int], on: bool) -> None:
        for number in numbers:
            self.write_registers(self.events[number], self.off_and_on[on])

    def read_outputs(self, numbers: Collection[int]) -> set[int]:
        return {n for n in numbers if self.read_registers(self.events[n]) == [self.off_and_on[1]]}

    def is_running(self) -> bool:
        output = self.settings.start_output
        return output is None or bool(self.read_outputs([output]))

    def start(self) -> None:
        if self.settings.start_output is not None:
            self.set_outputs([self.settings.start_output], True)
