"""An emulator on a loopback TCP port, for pyvisa-py or any other client."""

import socket
import threading
from contextlib import suppress

from pvaging.instruments.simulator.connections import Connection, Outlet

LOOPBACK = "127.0.0.1"
REDIAL_S = 0.1


class Server:
    """Listens at once, on a free port unless one is given, and serves each client in a thread."""

    def __init__(self, outlet: Outlet, port: int = 0) -> None:
        self._outlet = outlet
        self._listener = socket.create_server((LOOPBACK, port))
        self._clients: set[socket.socket] = set()
        self._closed = False
        self.port: int = self._listener.getsockname()[1]
        self.address = f"TCPIP::{LOOPBACK}::{self.port}::SOCKET"
        self._acceptor = threading.Thread(target=self._accept, daemon=True)
        self._acceptor.start()

    def _accept(self) -> None:
        with self._listener, suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                if self._closed:
                    client.close()
                    return
                self._clients.add(client)
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        with client, suppress(OSError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection = Connection(self._outlet)
            while data := client.recv(4096):
                client.sendall(connection.send(data))
        self._clients.discard(client)

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        with suppress(OSError):  # a last call is the one way to end accept() on every system
            socket.create_connection((LOOPBACK, self.port), timeout=1).close()
        self._acceptor.join(timeout=1)
        for client in list(self._clients):
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)


class Caller:
    """An emulator that connects to its driver, on a loopback port, and again when it is cut off."""

    def __init__(self, outlet: Outlet, port: int = 0) -> None:
        self._outlet = outlet
        self._closed = threading.Event()
        with socket.create_server((LOOPBACK, port)) as free:
            self.port: int = free.getsockname()[1]
        self.address = f"TCPIP::{LOOPBACK}::{self.port}::SOCKET"
        self._stream: socket.socket | None = None
        threading.Thread(target=self._call, daemon=True).start()

    def _call(self) -> None:
        while not self._closed.wait(REDIAL_S):
            with suppress(OSError), socket.create_connection((LOOPBACK, self.port)) as stream:
                self._stream, connection = stream, Connection(self._outlet)
                # With nobody listening, a call from the very same port would reach itself.
                while stream.getsockname()[1] != self.port and (data := stream.recv(4096)):
                    stream.sendall(connection.send(data))

    def close(self) -> None:
        self._closed.set()
        if self._stream:
            with suppress(OSError):
                self._stream.shutdown(socket.SHUT_RDWR)
