"""One run as the dashboard reads it: from its journal, or else from its HDF5 files."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from pvaging.bench.web.cache import Cache
from pvaging.results_schema import names
from pvaging.results_schema.documents import to_document
from pvaging.results_schema.errors import PvagingError
from pvaging.results_schema.journal.codec import FIXED_COLUMNS
from pvaging.results_schema.journal.reader import JournalReader
from pvaging.results_schema.records import Entry, Event, Header, Sample, Stage
from pvaging.results_schema.run import Run, calibrated_readings
from pvaging.results_schema.status import Status
from pvaging.results_schema.store import read_run, read_status

_ROWS_AT_ONCE = 10_000
# Looking for a run's process takes its lock for a moment: two who looked would find each other.
_looking = threading.Lock()


class NotFoundError(PvagingError):
    """No such run, sample, panel or file."""


class DamagedRunError(PvagingError):
    """A run's files cannot be read."""


@dataclass(frozen=True)
class Head:
    """What is quick to know of a run."""

    header: Header
    status: Status
    channels: list[str]
    version: object
    """Changes whenever something is recorded."""
    live: bool = False
    died: bool = False
    """Its process ended without making the bench safe."""


@dataclass(frozen=True)
class Log:
    """What a run has recorded, apart from readings, curves and files."""

    events: tuple[Event, ...] = ()
    stages: tuple[Stage, ...] = ()
    entries: tuple[Entry, ...] = ()
    last_record: int = 0


@dataclass(frozen=True)
class Caches:
    """The larger its values, the fewer of them a cache keeps."""

    small: Cache = field(default_factory=lambda: Cache(1024))
    panels: Cache = field(default_factory=lambda: Cache(48))
    runs: Cache = field(default_factory=lambda: Cache(4))


class Recording(ABC):
    """Made anew for each request. Readings come with their calibrations applied."""

    takes_requests: bool

    def __init__(self, name: str, folder: Path, caches: Caches) -> None:
        self.name = name
        """Its folder, relative to the one that is served."""
        self.folder = folder
        self.caches = caches
        with self._reading():
            self.head = self._head()
        self.header, self.status = self.head.header, self.head.status
        self.key = (folder, self.header.run_id)

    @cached_property
    def log(self) -> Log:
        with self._reading():
            return self._log()

    @property
    def outdoor(self) -> bool:
        return any(step["kind"] == "monitor" for test in self.header.tests for step in test.steps)

    def sample(self, sample_id: str) -> Sample:
        for sample in self.header.samples:
            if sample.id == sample_id:
                return sample
        raise NotFoundError(f"{self.name} has no sample '{sample_id}'; choose one on its page")

    def run(self, readings: bool = True) -> Run:
        with self._reading():
            return self._run(readings)

    def attachment(self, name: str) -> bytes:
        with self._reading():
            attachments = self._attachments()
        if name not in attachments:
            raise NotFoundError(f"{self.name} holds no file '{name}'; choose one on its page")
        return attachments[name]

    def envelope(
        self, start_s: float, end_s: float, points: int
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The lowest and the highest value of each column, in at most ``points`` groups."""
        with self._reading():
            low, high = self._envelope(start_s, end_s, points)
        return self._calibrated(low), self._calibrated(high)

    def readings(self, start_s: float = 0.0, end_s: float = np.inf) -> Iterator[pd.DataFrame]:
        """The readings between two elapsed times, a part at a time, so that memory stays flat."""
        while True:
            stop_s = start_s + _ROWS_AT_ONCE * self.header.interval_s
            is_last = stop_s >= min(end_s, self.status.elapsed_s)
            with self._reading():
                part = self._readings(start_s, end_s if is_last else stop_s)
            if len(part):
                yield self._calibrated(part)
            if is_last:
                return
            start_s = float(np.nextafter(stop_s, np.inf))

    def _calibrated(self, raw: pd.DataFrame) -> pd.DataFrame:
        return calibrated_readings(raw, self.header.calibrations)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except PvagingError as error:
            raise DamagedRunError(str(error)) from error
        except Exception as error:  # damaged bytes fail in as many ways as they have readers
            raise DamagedRunError(
                f"{self.folder}: cannot be read ({type(error).__name__}); "
                "`pvaging verify` says what is damaged"
            ) from error

    @abstractmethod
    def _head(self) -> Head: ...

    @abstractmethod
    def _log(self) -> Log: ...

    @abstractmethod
    def _run(self, readings: bool) -> Run: ...

    @abstractmethod
    def _attachments(self) -> dict[str, bytes]: ...

    @abstractmethod
    def _readings(self, start_s: float, end_s: float) -> pd.DataFrame: ...

    @abstractmethod
    def _envelope(
        self, start_s: float, end_s: float, points: int
    ) -> tuple[pd.DataFrame, pd.DataFrame]: ...


class Journalled(Recording):
    """A run in the folder where it runs, or ran."""

    takes_requests = True

    def _head(self) -> Head:
        with _looking:
            status, live = read_status(self.folder)
        with JournalReader.open(self.folder) as journal:
            died = status.state == "interrupted" and journal.status().state == "running"
            return Head(journal.header(), status, journal.channels(), journal.end(), live, died)

    def _log(self) -> Log:
        return self.caches.small.update((self.key, "log"), self.head.version, self._extend_log)

    def _extend_log(self, known: Log | None) -> Log:
        with JournalReader.open(self.folder) as journal:
            last, _ = journal.end()
            if known is None or known.last_record > last:  # a backup has taken its place
                known = Log()
            return Log(
                (*known.events, *journal.records(Event, known.last_record)),
                (*known.stages, *journal.records(Stage, known.last_record)),
                (*known.entries, *journal.records(Entry, known.last_record)),
                last,
            )

    def _run(self, readings: bool) -> Run:
        if readings:
            return read_run(self.folder)
        with JournalReader.open(self.folder) as journal:
            return journal.run(readings=False)

    def _attachments(self) -> dict[str, bytes]:
        with JournalReader.open(self.folder) as journal:
            return journal.attachments()

    def _readings(self, start_s: float, end_s: float) -> pd.DataFrame:
        with JournalReader.open(self.folder) as journal:
            return journal.readings(start_s, end_s)

    def _envelope(
        self, start_s: float, end_s: float, points: int
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        with JournalReader.open(self.folder) as journal:
            return journal.envelope(start_s, end_s, points)


class Published(Recording):
    """A folder with the HDF5 files alone, as an archive or a client has it."""

    takes_requests = False

    @cached_property
    def _files(self) -> object:
        files = sorted(self.folder.glob("results*.h5"))
        return [(file.name, file.stat().st_mtime_ns, file.stat().st_size) for file in files]

    def _head(self) -> Head:
        return self.caches.small.get((self.folder, "head"), self._files, self._make_head)

    def _make_head(self) -> Head:
        run = self._run()
        channels = [name for name in run.readings if name not in FIXED_COLUMNS]
        return Head(run.header, _last_status(run, channels), channels, self._files)

    def _log(self) -> Log:
        run = self._run()
        return Log(run.events, run.stages, run.entries)

    def _run(self, readings: bool = True) -> Run:
        return self.caches.runs.get(self.folder, self._files, lambda: read_run(self.folder))

    def _attachments(self) -> dict[str, bytes]:
        return dict(self._run().attachments)

    def _readings(self, start_s: float, end_s: float) -> pd.DataFrame:
        raw = self._run().raw_readings
        elapsed = raw[names.ELAPSED].to_numpy()
        return raw.iloc[elapsed.searchsorted(start_s) : elapsed.searchsorted(end_s, "right")]

    def _envelope(
        self, start_s: float, end_s: float, points: int
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        rows = self._readings(start_s, end_s)
        groups = rows.groupby(np.arange(len(rows)) // max(-(-len(rows) // points), 1))
        return groups.min(), groups.max()


def _last_status(run: Run, channels: list[str]) -> Status:
    """The status that the files imply; they keep none."""
    times = [(run.header.started_utc, 0.0)]
    times += [(event.time_utc, event.elapsed_s) for event in run.events[-1:]]
    latest = {}
    if len(run.readings):
        row = run.readings.iloc[-1]
        times.append((row[names.TIME].to_pydatetime(), row[names.ELAPSED]))
        latest = to_document({channel: float(row[channel]) for channel in channels})
    time_utc, elapsed_s = max(times, key=lambda pair: pair[1])
    paths = [event.data.get("path", ()) for event in run.events if event.kind == "step"]
    return Status(
        name=run.header.name,
        simulated=run.header.simulated,
        state=run.state,
        saved_utc=time_utc,
        time_utc=time_utc,
        elapsed_s=elapsed_s,
        samples_logged=len(run.readings),
        curves_recorded=len(run.raw_curves),
        step_path=paths[-1] if paths else (),
        progress_pct=100.0 if run.state == "finished" else None,
        readings=latest,
        exposure=run.stages[-1].exposure if run.stages else {},
    )
