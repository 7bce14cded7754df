"""Requests and replies that survive a bad line.

After any fault the connection is closed and opened anew, so that what is left of one reply can
never become the next. A reply that does not parse is a fault like a timeout.
"""

import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from pymeasure.adapters import Adapter

from pvaging.instruments.clock import Clock
from pvaging.instruments.errors import LinkError
from pvaging.instruments.link.listening import open_port
from pvaging.instruments.link.ports import OutOfStepError, Port, Wire

Reply = TypeVar("Reply")
BACK_OFF_S = (0.2, 1.0)
"""The waits before the second and third attempt. A link that is known to be down gets one."""
_UNSOUND = (OSError, ValueError, LookupError)
_holders: "WeakValueDictionary[object, Link]" = WeakValueDictionary()
"""For each shared line, the link that spoke on it last."""


class Link(Adapter):  # type: ignore[misc]
    """A PyMeasure adapter that opens on first use, and again after every fault."""

    def __init__(
        self,
        name: str,
        address: str,
        wire: Wire,
        clock: Clock,
        connect: Callable[[str, Wire], Port] = open_port,
    ) -> None:
        self._port: Port | None = None
        self._lock = threading.RLock()
        super().__init__()
        self.name, self.address, self.clock = name, address, clock
        self.back_off_s: Sequence[float] = BACK_OFF_S
        self.greet: Callable[[Port], None] = lambda port: None
        """Run on every new connection, before anything else is sent."""
        self.realign: Callable[[Port], None] = lambda port: None
        """Run on a connection that follows a fault, to get past a reply that is still to come."""
        self.preamble: Sequence[str] = ()
        """Unanswered commands that go before every ``ask``, such as the choice of a channel."""
        self._line: object = None
        self._connect = connect
        self._faulted = self._down = False
        self._rested_at: float | None = None
        self.rewire(wire)

    def rewire(self, wire: Wire) -> None:
        """Frame and pace messages in this way from now on."""
        self.close()
        self.wire, self._ending = wire, wire.write_termination
        self._terminator = wire.read_termination.encode("latin-1")

    def share(self) -> None:
        """Take turns on one port with the other links to this address, as on an RS-485 bus.

        A serial port opens only once. ``greet`` runs each time that the turn comes to this link.
        """
        self._line = (self.address, self._connect)

    def ask(
        self,
        query: str,
        parse: Callable[[str], Reply],
        *,
        after: Sequence[str] = (),
        repeat: bool = True,
        timeout_s: float | None = None,
        pause_s: float | None = None,
    ) -> Reply:
        """Send the unanswered commands ``after``, then the query, and parse the line that comes.

        ``parse`` raises ValueError or LookupError for garbage; then all is sent again. A write to
        a dead socket passes, so a command is known to have arrived only by the query behind it.
        """
        ending, terminator = self._ending, self._terminator
        messages = [(query + ending).encode("latin-1")]
        if after or self.preamble:
            commands = (*self.preamble, *after)
            messages[:0] = [(command + ending).encode("latin-1") for command in commands]
        return self.exchange(
            messages,
            lambda port: parse(port.read_until(terminator).decode("latin-1").strip()),
            repeat=repeat,
            timeout_s=timeout_s,
            pause_s=pause_s,
        )

    def exchange(
        self,
        messages: Sequence[bytes],
        receive: Callable[[Port], Reply],
        *,
        repeat: bool = True,
        timeout_s: float | None = None,
        pause_s: float | None = None,
    ) -> Reply:
        """Send bytes as they are, and let ``receive`` read and check the reply.

        With ``repeat=False``, for a command that toggles, they are sent at most once: after a
        ``LinkError`` the driver must read the state to learn whether the command took effect.
        """
        attempt = 0
        with self._lock:
            while True:
                sent = False
                try:
                    port = self._port or self._open()
                    port.timeout_s = timeout_s or self.wire.timeout_s
                    self._await_rest()
                    sent = True
                    try:
                        port.write(*messages)
                        reply = receive(port)
                    finally:
                        self._rest(self.wire.pause_s if pause_s is None else pause_s)
                except _UNSOUND as error:
                    self.abandon()
                    sent = sent and not isinstance(error, OutOfStepError)
                    if self._down or attempt == len(self.back_off_s) or (sent and not repeat):
                        self._down = repeat or not sent
                        raise LinkError(self._explain(messages, error)) from error
                    self.clock.sleep(self.back_off_s[attempt])
                    attempt += 1
                except BaseException as error:
                    if not isinstance(error, Exception):  # Ctrl-C, with the reply still to come
                        self.abandon()
                    raise
                else:
                    self._down = False
                    return reply

    def _open(self) -> Port:
        port = self._port = self._take_turn() or self._connect(self.address, self.wire)
        if self._faulted:
            port.drain()
        self.greet(port)
        if self._faulted:
            self.realign(port)
        self._faulted = False
        return port

    def _take_turn(self) -> Port | None:
        if self._line is None:
            return None
        holder, _holders[self._line] = _holders.get(self._line, self), self
        port, holder._port = holder._port, None
        self._faulted |= holder._faulted
        return port

    def _rest(self, pause_s: float) -> None:
        """It counts from the reply, which takes tens of milliseconds on a serial line."""
        self._rested_at = self.clock.monotonic() + pause_s if pause_s else None

    def _await_rest(self) -> None:
        if self._rested_at is not None:
            self.clock.sleep(self._rested_at - self.clock.monotonic())

    def abandon(self) -> None:
        """Distrust this connection: the next request opens another, and gets back in step."""
        self._faulted = True
        self.close()

    def _explain(self, messages: Sequence[bytes], error: Exception) -> str:
        request = " ".join(repr(message.strip())[1:] for message in messages)
        cause = error if isinstance(error, OSError) else f"the reply made no sense: {error}"
        return (
            f"{self.name}: no sound reply from {self.address} to {request:.80} ({cause!s:.160}); "
            "check its power, its cable and the address"
        )

    def close(self) -> None:
        with self._lock:
            port, self._port = self._port, None
            if port is not None:
                port.close()

    # PyMeasure's own calls, for instrument classes that write and read in separate steps.

    def _write(self, command: str, **kwargs: Any) -> None:
        self._write_bytes((command + self._ending).encode("latin-1"))

    def _write_bytes(self, content: bytes, **kwargs: Any) -> None:
        self.exchange([content], lambda port: None, repeat=False)

    def _read(self, **kwargs: Any) -> str:
        line = self.exchange([], lambda port: port.read_until(self._terminator), repeat=False)
        return line.decode("latin-1")

    def _read_bytes(self, count: int, break_on_termchar: bool, **kwargs: Any) -> bytes:
        if count < 0 or break_on_termchar:
            return self._read().encode("latin-1") + self._terminator
        return self.exchange([], lambda port: port.read(count), repeat=False)

    def flush_read_buffer(self) -> None:
        self.abandon()
