"""The files in a run's folder, and the lock that says whether a process is running it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from pvaging.results_schema.errors import InputError

JOURNAL = "journal.sqlite"
RESULTS = "results.h5"
_LOCK = "run.lock"
_RESERVE, _RESERVE_BYTES = ".reserve", 512_000


class RunBusyError(InputError):
    """Another process holds the run."""


def segment_path(folder: Path, number: int) -> Path:
    """``results.h5``, then ``results.0002.h5`` and so on for a run that outgrows one file."""
    return folder / (RESULTS if number == 1 else f"results.{number:04d}.h5")


def holds_run(folder: Path) -> bool:
    return (folder / JOURNAL).is_file() or (folder / RESULTS).is_file()


@contextmanager
def run_lock(folder: Path, wait_s: float = 2.0) -> Iterator[None]:
    """Be the only one to write this run. The system frees the lock when its holder dies.

    The short wait outlasts anyone who is only looking, as ``is_live`` does.
    """
    lock = FileLock(folder / _LOCK)
    try:
        lock.acquire(timeout=wait_s, poll_interval=0.005)
    except Timeout:
        raise RunBusyError(
            f"{folder}: another process is running this run; see `pvaging status`, "
            "or stop that process first"
        ) from None
    try:
        yield
    finally:
        lock.release()


def is_live(folder: Path) -> bool:
    try:
        with run_lock(folder, wait_s=0.02):
            return False
    except RunBusyError:
        return True
    except OSError:  # a folder that cannot be written is not being run
        return False


def reserve_room(folder: Path) -> None:
    """Set aside enough of the disk to record, once it is full, how the bench was left."""
    (folder / _RESERVE).write_bytes(os.urandom(_RESERVE_BYTES))  # zeros would be compressed


def release_room(folder: Path) -> None:
    with suppress(OSError):
        (folder / _RESERVE).unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file that takes the place of ``path`` once it is whole and on disk."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.unlink(missing_ok=True)
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    finally:
        with suppress(OSError):  # on Windows a virus scanner may hold it; the next try removes it
            partial.unlink(missing_ok=True)
