"""The server's side of Modbus TCP and RTU. An emulator adds its registers."""

import struct
from collections.abc import Container, Sequence
from typing import Any

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from pvaging.instruments.drivers import modbus_client as protocol
from pvaging.instruments.simulator.emulators.base import Emulator

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE = 1, 2, 3


class ModbusError(Exception):
    """Its argument is the exception code to answer with."""


class ModbusServer(Emulator):
    """An address that raises KeyError is answered as illegal."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._framer = (FramerRTU if self.settings.serial_framing else FramerSocket)(
            DecodePDU(True)
        )
        self.units: Container[int] = (self.settings.bus_address,)

    def read_registers(self, address: int, count: int) -> Sequence[int]:
        raise NotImplementedError

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        raise NotImplementedError

    def feed(self, received: bytearray) -> bytes:
        replies = b""
        while received:
            used, unit, transaction, request = self._framer.decode(bytes(received))
            if not used:
                del received[: -protocol.LONGEST_FRAME]
                break
            del received[:used]
            if request and unit in self.units:
                replies += self._framer.encode(self._reply(unit, request), unit, transaction)
        return replies

    def _reply(self, unit: int, request: bytes) -> bytes:
        try:
            return request[:1] + self.answer(unit, request[0], request[1:])
        except ModbusError as error:
            code: int = error.args[0]
        except KeyError:
            code = ILLEGAL_ADDRESS
        except struct.error:
            code = ILLEGAL_VALUE
        return bytes([request[0] | protocol.EXCEPTION, code])

    def answer(self, unit: int, function: int, data: bytes) -> bytes:
        """What follows the function in the reply."""
        if function == protocol.ECHO:
            return data
        if function == protocol.READ_HOLDING:
            return packed(self.read_registers(*span(data)))
        if function not in (protocol.WRITE_REGISTER, protocol.WRITE_REGISTERS):
            raise ModbusError(ILLEGAL_FUNCTION)
        address, count = struct.unpack(">HH", data[:4])
        single = function == protocol.WRITE_REGISTER
        self.write_registers(address, [count] if single else struct.unpack(f">{count}H", data[5:]))
        self.apply()
        return data[:4]


def span(data: bytes) -> tuple[int, int]:
    """The first address of a read, and how many."""
    address, count = struct.unpack(">HH", data)
    if not 1 <= count <= 125:
        raise ModbusError(ILLEGAL_VALUE)
    return address, count


def packed(words: Sequence[int]) -> bytes:
    return struct.pack(f">B{len(words)}H", 2 * len(words), *words)
