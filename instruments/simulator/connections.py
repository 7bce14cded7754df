"""The far end of a link: an emulator, and the faults of the line that leads to it."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

from pvaging.instruments.clock import Clock
from pvaging.instruments.link.ports import OutOfStepError
from pvaging.instruments.simulator.emulators.base import Emulator

GARBAGE = b"\xfe?\x00\xb1#"


@dataclass
class Outlet:
    """An instrument's socket. What it holds back outlives a connection, as on a serial server."""

    emulator: Emulator
    catch_up: Callable[[], None]
    lock: AbstractContextManager[object]
    faults: dict[str, bool] = field(default_factory=dict)
    """The kinds in force, each with whether it strikes only once."""
    generation: int = 0
    """Goes up when all its connections are cut."""
    late: bytes = b""

    def strikes(self, kind: str) -> bool:
        if self.faults.get(kind):
            return self.faults.pop(kind)
        return kind in self.faults


class Connection:
    """One client's connection. It raises ``ConnectionError`` once it has been cut."""

    def __init__(self, outlet: Outlet) -> None:
        self._outlet, self._received = outlet, bytearray()
        with outlet.lock:
            outlet.catch_up()
            self._generation = outlet.generation
            if outlet.strikes("failed_reopen") or "power_cycle" in outlet.faults:
                raise ConnectionRefusedError("the connection was refused")

    def send(self, data: bytes) -> bytes:
        """Deliver bytes to the instrument, and return what it answers at once."""
        outlet = self._outlet
        with outlet.lock:
            outlet.catch_up()
            if self._generation != outlet.generation:
                raise ConnectionResetError("the instrument closed the connection")
            self._received += data
            if outlet.faults or outlet.late:
                return self._disturbed()
            return outlet.emulator.feed(self._received)

    def _disturbed(self) -> bytes:
        outlet = self._outlet
        if outlet.strikes("hang"):
            self._received.clear()
            return b""
        reply = outlet.emulator.feed(self._received)
        if not reply:
            return b""
        if "idle_drop" in outlet.faults:
            outlet.generation += 1
        late, outlet.late = outlet.late, b""
        if outlet.strikes("late_reply"):
            reply, outlet.late = b"", reply
        elif outlet.strikes("half_reply"):
            reply, outlet.late = reply[: len(reply) // 2], reply[len(reply) // 2 :]
        elif outlet.strikes("garbage"):
            reply = GARBAGE + reply[len(reply) // 2 :]
        return late + reply


class DirectPort:
    """A port to an emulator in this process. Waiting in vain costs time on the clock."""

    def __init__(self, outlet: Outlet, clock: Clock, timeout_s: float) -> None:
        self.timeout_s = timeout_s
        self._send, self._clock = Connection(outlet).send, clock
        self._pending = b""

    def write(self, *messages: bytes) -> None:
        if messages and self._pending.strip():
            raise OutOfStepError("it sends without being asked")
        self._pending += self._send(b"".join(messages))

    def read(self, count: int) -> bytes:
        if len(self._pending) < count:
            raise self._timed_out()
        data, self._pending = self._pending[:count], self._pending[count:]
        return data

    def read_until(self, terminator: bytes) -> bytes:
        line, found, self._pending = self._pending.partition(terminator)
        if not found:
            raise self._timed_out()
        return line

    def _timed_out(self) -> TimeoutError:
        self._clock.sleep(self.timeout_s)
        return TimeoutError("no complete reply came in time")

    def drain(self) -> None:
        self._pending = b""

    def close(self) -> None:
        self.drain()
