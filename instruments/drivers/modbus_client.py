"""Modbus over the link: TCP or RTU frames by pymodbus, and the numbers that registers hold.

pymodbus's own clients are not used, so that Modbus gets the link's retries, clock and simulator.
"""

import struct
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, ClassVar

from pydantic import Field
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from pvaging.instruments.drivers.base import Driver
from pvaging.instruments.drivers.framing import FramedSettings
from pvaging.instruments.errors import InstrumentError
from pvaging.instruments.link import Port

READ_COILS, READ_DISCRETE, READ_HOLDING, READ_INPUT = 1, 2, 3, 4
WRITE_COIL, WRITE_REGISTER, ECHO, WRITE_REGISTERS, IDENTIFY = 5, 6, 8, 16, 43
EXCEPTION = 0x80
"""Added to the function of a reply that refuses."""
FORMATS = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f"}
LONGEST_FRAME = 260
_REFUSALS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "device failure"}
_NOT_NOW = {
    5: "it needs more time",
    6: "it is busy",
    10: "the gateway has no path to it",
    11: "the gateway gets no answer from it",
}
_RTU_GAP_S = 0.005
"""Frames are told apart by 3.5 characters of silence, which is 4 ms at 9600 baud."""


class ModbusRefusalError(InstrumentError):
    """The device understood the request, and answered it with an exception."""


class ModbusSettings(FramedSettings):
    framings: ClassVar[tuple[str, str]] = ("tcp", "rtu")
    bus_address: int = Field(default=1, ge=0, le=255, strict=True)
    """The unit, or slave, number."""


def to_words(value: float, kind: str, low_first: bool = False) -> list[int]:
    data = struct.pack(f">{FORMATS[kind]}", value)
    words = list(struct.unpack(f">{len(data) // 2}H", data))
    return words[::-1] if low_first else words


def from_words(words: Sequence[int], kind: str, low_first: bool = False) -> float:
    data = struct.pack(f">{len(words)}H", *(reversed(words) if low_first else words))
    (value,) = struct.unpack(f">{FORMATS[kind]}", data)
    # Digits past the seventh come from the widening, not from the device.
    return float(f"{value:.7g}") if kind == "float32" else float(value)


class ModbusDriver(Driver):
    """Addresses are those on the wire, counted from 0."""

    settings: ModbusSettings

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._rtu = self.settings.serial_framing
        self._framer = (FramerRTU if self._rtu else FramerSocket)(DecodePDU(False))
        self._transaction = 0
        self._present: dict[int, bool] = {}
        if self._rtu:
            self.link.realign = self._skip_late_frames
            self.link.share()

    def read_registers(
        self, address: int, count: int = 1, function: int = READ_HOLDING, unit: int | None = None
    ) -> list[int]:
        request = struct.pack(">BHH", function, address, count)
        opening = bytes([function, 2 * count])
        data = self.transact(f"reading register {address}", request, opening, 2 * count, unit=unit)
        return list(struct.unpack(f">{count}H", data))

    def read_optional(self, address: int, count: int = 1) -> list[int] | None:
        """None for holding registers that this device lacks. Those that it once gave, it has."""
        if self._present.get(address) is False:
            return None
        try:
            words = self.read_registers(address, count)
        except ModbusRefusalError:
            if self._present.setdefault(address, False):
                raise
            return None
        self._present[address] = True
        return words

    def write_registers(self, address: int, *words: int, repeat: bool = True) -> None:
        count = len(words)
        if count == 1:
            request = struct.pack(">BHH", WRITE_REGISTER, address, *words)
        else:
            request = struct.pack(
                f">BHHB{count}H", WRITE_REGISTERS, address, count, 2 * count, *words
            )
        self.transact(f"writing register {address}", request, request[:5], 0, repeat=repeat)

    def read_bit(self, address: int, function: int = READ_COILS, unit: int | None = None) -> bool:
        request, opening = struct.pack(">BHH", function, address, 1), bytes([function, 1])
        return bool(self.transact(f"reading bit {address}", request, opening, 1, unit=unit)[0] & 1)

    def write_coil(self, address: int, on: bool) -> None:
        request = struct.pack(">BHH", WRITE_COIL, address, 0xFF00 * on)
        self.transact(f"writing coil {address}", request, request, 0)

    def transact(
        self,
        purpose: str,
        request: bytes,
        opening: bytes,
        length: int | None,
        *,
        unit: int | None = None,
        repeat: bool = True,
    ) -> bytes:
        """The ``length`` bytes of the reply that follow the ``opening`` which it must have."""
        device = self.settings.bus_address if unit is None else unit

        def receive(port: Port) -> bytes:
            reply = self._read_reply(port, device)
            if reply[0] == request[0] | EXCEPTION:
                if reply[1] in _NOT_NOW:
                    raise OSError(_NOT_NOW[reply[1]])
                reason = _REFUSALS.get(reply[1], f"exception {reply[1]}")
                raise ModbusRefusalError(
                    f"{self.name}: refused {purpose}: {reason}; check the driver, its settings "
                    "and the device's register map"
                )
            if not reply.startswith(opening) or length not in (None, len(reply) - len(opening)):
                raise ValueError(f"{reply.hex(' '):.60} does not answer {purpose}")
            return reply[len(opening) :]

        if self._rtu:
            self.clock.sleep(_RTU_GAP_S)
        self._transaction = self._transaction % 0xFFFF + 1
        frame = self._framer.encode(request, device, self._transaction)
        return self.link.exchange([frame], receive, repeat=repeat)

    def _read_reply(self, port: Port, device: int) -> bytes:
        if self._rtu:
            frame = port.read(5)
            if frame[0] != device:
                raise ValueError(f"{frame!r} is no Modbus RTU frame of unit {device}")
            while not self._framer.decode(frame)[0] and len(frame) < LONGEST_FRAME:
                frame += port.read(1)
        else:
            frame = port.read(6)
            transaction, protocol, length = struct.unpack(">3H", frame)
            if (transaction, protocol) != (self._transaction, 0) or not 2 < length < 255:
                raise ValueError(f"{frame!r} is no Modbus TCP reply to this request")
            frame += port.read(length)
        _, sender, _, reply = self._framer.decode(frame)
        if not reply or sender != device:
            raise ValueError(f"{frame.hex(' '):.60} is damaged, or from another unit")
        return bytes(reply)

    def _skip_late_frames(self, port: Port) -> None:
        """An RTU reply does not say which register it is of, so a late one must never be read.

        All is discarded up to the answer to an echo request, or until the line has been silent
        for a whole timeout. Should that answer itself be late, it fits no other request.
        """
        unit, encode = self.settings.bus_address, self._framer.encode
        echo = encode(struct.pack(">BHH", ECHO, 0, self._transaction), unit, 0)
        answers = (echo, *(encode(bytes([ECHO | EXCEPTION, code]), unit, 0) for code in _REFUSALS))
        port.write(echo)
        heard = b""
        with suppress(TimeoutError):
            while not heard.endswith(answers):
                if len(heard) > 2 * LONGEST_FRAME:
                    raise ValueError("it sends without end")
                heard += port.read(1)
        port.drain()
