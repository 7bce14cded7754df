"""Far ends for drivers: a script of frames, an emulator, a pseudo-terminal, pymodbus's server."""

import asyncio
import os
import socketserver
import threading
from contextlib import contextmanager, suppress

import pytest

from pvaging.instruments.clock import VirtualClock
from pvaging.instruments.drivers.catalogue import driver_class
from pvaging.instruments.rig import Position
from pvaging.instruments.simulator.settings import SimulatorSettings
from pvaging.instruments.simulator.simulator import Simulator
from pvaging.instruments.simulator.world import Wiring
from tests.instruments.benches import Script

needs_terminal = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")


class Frames(Script):
    def write(self, *messages):
        if messages:
            super().write(*messages)

    def read(self, count):
        if len(self.pending) < count:
            raise TimeoutError
        data, self.pending = self.pending[:count], self.pending[count:]
        return data

    def drain(self):
        self.pending = b""


def played(driver, *exchanges, **settings):
    """A driver on a script, and the exchanges that it has yet to make."""
    kind, script = driver_class(driver), Frames(exchanges)
    table = kind.Settings(driver=driver, address="simulated", **settings)
    return kind("unit", table, VirtualClock(), lambda address, wire: script), script.left


def emulated(driver, **settings):
    """A driver and the simulator behind it, in which the instrument is called ``unit``."""
    kind, clock = driver_class(driver), VirtualClock()
    table = kind.Settings(driver=driver, address="simulated", **settings)
    wiring = Wiring({1: Position("module_c")})
    simulator = Simulator({"unit": table}, wiring, SimulatorSettings(noise=0), clock)
    return kind("unit", table, clock, lambda _, wire: simulator.connect("unit", wire)), simulator


@contextmanager
def terminal(answer):
    """The path of a pseudo-terminal, at whose far end ``answer`` turns bytes into bytes."""
    import tty

    far, near = os.openpty()
    tty.setraw(near)

    def serve():
        with suppress(OSError):
            while data := os.read(far, 4096):
                os.write(far, answer(data))
        os.close(far)

    threading.Thread(target=serve, daemon=True).start()
    try:
        yield os.ttyname(near)
    finally:
        os.close(near)


@contextmanager
def stub(answer):
    """The address of a loopback port, behind which ``answer`` turns bytes into bytes."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError):
                while data := self.request.recv(4096):
                    self.request.sendall(answer(data))

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"TCPIP::127.0.0.1::{server.server_address[1]}::SOCKET"
        server.shutdown()


@contextmanager
def pymodbus_server(registers, framer="socket"):
    """The address of pymodbus's own server, which holds these registers and refuses all others."""
    from pymodbus.framer import FramerType
    from pymodbus.server import ModbusTcpServer
    from pymodbus.simulator import DataType, SimData, SimDevice

    async def start():
        data = [
            SimData(address, values=words, datatype=DataType.REGISTERS)
            for address, words in sorted(registers.items())
        ]
        server = ModbusTcpServer(
            SimDevice(1, simdata=data), address=("127.0.0.1", 0), framer=FramerType(framer)
        )
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(start())
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield f"TCPIP::127.0.0.1::{server.transport.sockets[0].getsockname()[1]}::SOCKET"
    finally:
        asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(5)
        loop.call_soon_threadsafe(loop.stop)
        thread.join(5)
        loop.close()
