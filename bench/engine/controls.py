"""How the caller of the engine watches it, stops it, and learns how the bench was left."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import inf

from pvaging.results_schema.status import Status


@dataclass
class Controls:
    duration_s: float = inf
    """The bench time after which to stop, and leave the run to be resumed."""
    stop: str | None = None
    """Set it to a reason, from a signal handler or any thread."""
    on_status: Callable[[Status], None] | None = None
    farewell: str = ""
    """Set by the engine: how the bench was left."""
    failure: str | None = None
    """Set by the engine: what to do about the error that interrupted the run."""
    warnings: list[str] = field(default_factory=list)


@contextmanager
def stopping_on_signals(controls: Controls) -> Iterator[None]:
    """A signal only raises a flag, so that it never cuts a command or a commit in two."""

    def stop(number: int, frame: object) -> None:
        controls.stop = (
            f"Stopped by {'Ctrl-C' if number == signal.SIGINT else signal.Signals(number).name}"
        )

    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        numbers.remove(signal.SIGHUP)  # under nohup
    in_main = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, stop) for number in numbers if in_main}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
