"""A Modbus device with coils, and with the registers that ``bench.toml`` says it has."""

import struct
from math import isnan, nan
from typing import Any, ClassVar

from pvaging.instruments.drivers import modbus_client as protocol
from pvaging.instruments.drivers.modbus import FUNCTIONS, Register
from pvaging.instruments.simulator.emulators.modbus_server import (
    ILLEGAL_FUNCTION,
    ModbusError,
    ModbusServer,
    packed,
    span,
)
from pvaging.results_schema.records import Json

NAMES = (b"pvaging", b"simulated", b"1")
EXPONENT = -1
"""What every register of a power of ten holds."""
_RANGES = {
    "int16": (-(2**15), 2**15 - 1),
    "uint16": (0, 2**16 - 1),
    "int32": (-(2**31), 2**31 - 1),
    "uint32": (0, 2**32 - 1),
}


class ModbusEmulator(ModbusServer):
    defaults: ClassVar[Json] = {"relays": []}

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        own = self.settings.bus_address
        self._mapped: dict[tuple[int, int, int], tuple[str, Register] | None] = {}
        for name, channel in self.settings.channels.items():
            place = own if channel.bus_address is None else channel.bus_address
            self._mapped[place, FUNCTIONS[channel.table], channel.at] = name, channel
            if channel.exponent_register is not None:
                self._mapped[place, FUNCTIONS[channel.table], channel.exponent_register] = None
        self.units = {own, *(unit for unit, _, _ in self._mapped)}

    def apply(self) -> None:
        self.world.set_outputs(self.name, self.state["relays"])

    def answer(self, unit: int, function: int, data: bytes) -> bytes:
        if function in (protocol.READ_HOLDING, protocol.READ_INPUT):
            (address, count), words = span(data), list[int]()
            while len(words) < count:
                words += self._words(self._mapped[unit, function, address + len(words)])
            return packed(words[:count])
        if function in (protocol.READ_COILS, protocol.READ_DISCRETE):
            address, count = span(data)
            closed = self.state["relays"] if function == protocol.READ_COILS else ()
            bits = sum(1 << n for n in range(count) if address + n in closed)
            size = (count + 7) // 8
            return bytes([size]) + bits.to_bytes(size, "little")
        if function == protocol.WRITE_COIL:
            coil, on = struct.unpack(">HH", data)
            self._switch_relay(coil, bool(on))
            self.apply()
            return data
        if function == protocol.IDENTIFY:
            listed = b"".join(bytes([n, len(text)]) + text for n, text in enumerate(NAMES))
            return bytes([14, 1, 1, 0, 0, len(NAMES)]) + listed
        if function == protocol.ECHO:
            return data
        raise ModbusError(ILLEGAL_FUNCTION)

    def _words(self, mapped: tuple[str, Register] | None) -> list[int]:
        if mapped is None:
            return protocol.to_words(EXPONENT, "int16")
        name, channel = mapped
        number = channel.number(name, self.world.read_channel(name))
        if isnan(number):
            number = channel.missing[0] if channel.missing else nan
        elif channel.exponent_register is not None:
            number /= 10**EXPONENT
        if channel.type in _RANGES:
            low, high = _RANGES[channel.type]
            number = high if isnan(number) else min(max(round(number), low), high)
        return protocol.to_words(number, str(channel.type), channel.word_order == "low_first")
