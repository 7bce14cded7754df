"""Work that may hang, such as a notifier or a network folder, kept off the run's thread."""

import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress

Job = Callable[[], str | None]
"""It returns what went wrong, if anything did."""


class Background:
    def __init__(self, name: str) -> None:
        self._jobs: queue.Queue[Job | None] = queue.Queue(maxsize=200)
        self._troubles: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, name=name, daemon=True)
        self._thread.start()

    def submit(self, job: Job) -> None:
        try:
            self._jobs.put_nowait(job)
        except queue.Full:
            self._troubles.put(f"the {self._thread.name} cannot keep up, and some were dropped")

    def outcomes(self) -> Iterator[str | None]:
        """Of the jobs that have ended since the last call."""
        while not self._troubles.empty():
            yield self._troubles.get()

    def finish(self, timeout_s: float) -> bool:
        """Wait for what is queued, but not for ever. True if all of it was done."""
        with suppress(queue.Full):
            self._jobs.put(None, timeout=timeout_s)
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def _work(self) -> None:
        while job := self._jobs.get():
            try:
                self._troubles.put(job())
            except Exception as error:  # its text might hold a secret, so only its kind is told
                self._troubles.put(f"the {self._thread.name} failed ({type(error).__name__})")
