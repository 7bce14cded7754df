"""A port for a program that connects to us, where VISA can only connect to others."""

import socket
from contextlib import suppress

from pvaging.instruments.clock import RealClock
from pvaging.instruments.link.ports import BufferedPort, Port, VisaPort, Wire

_LONGEST_LINE = 65536
_listeners: dict[str, socket.socket] = {}
"""One outlasts a wait in vain, so that a caller who tries only now and then finds it open."""


def open_port(address: str, wire: Wire) -> Port:
    return ListeningPort(address, wire) if wire.listens else VisaPort(address, wire)


def stop_listening(address: str) -> None:
    if listener := _listeners.pop(address, None):
        listener.close()


class ListeningPort(BufferedPort):
    """Waits for one caller at ``TCPIP::<our interface>::<port>::SOCKET``, and on no other."""

    def __init__(self, address: str, wire: Wire) -> None:
        self.timeout_s = wire.timeout_s
        if address not in _listeners:
            _, host, port, _ = address.split("::")
            _listeners[address] = socket.create_server((host, int(port)))
        _listeners[address].settimeout(wire.timeout_s)
        try:
            self._stream, _ = _listeners[address].accept()
        except TimeoutError:
            raise TimeoutError(
                "pvaging listens there, and nothing connected; point the instrument's program at it"
            ) from None
        stop_listening(address)
        self._stream.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)

    def write(self, *messages: bytes) -> None:
        self._stream.settimeout(self.timeout_s)
        self._stream.sendall(b"".join(messages))

    def _receive(self, most: int, last_byte: int | None, deadline: float) -> None:
        left_s = deadline - RealClock().monotonic()
        if left_s <= 0 or len(self._pending) > _LONGEST_LINE:
            raise TimeoutError("the reply did not end in time")
        self._stream.settimeout(left_s)
        if not (arrived := self._stream.recv(4096)):
            raise ConnectionResetError("it closed the connection")
        self._pending += arrived

    def drain(self) -> None:
        with suppress(TimeoutError):
            self._receive(_LONGEST_LINE, None, RealClock().monotonic() + 0.05)
        self._pending = b""

    def close(self) -> None:
        self._stream.close()
