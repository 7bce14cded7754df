"""Reading a journal, while it is written or afterwards."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np

from pvaging.results_schema.errors import InputError
from pvaging.results_schema.folder import JOURNAL
from pvaging.results_schema.journal import codec
from pvaging.results_schema.records import Curve, Entry, Event, Floats, Header, Json, Record, Stage
from pvaging.results_schema.status import Status
from pvaging.results_schema.versions import require_known_format

if TYPE_CHECKING:
    import pandas as pd

    from pvaging.results_schema.run import Run

AnyRecord = TypeVar("AnyRecord", bound=Record)
_END = 2**62
_ROWS_AT_ONCE = 8192


class JournalReader:
    """Ranges of records run from after ``after`` up to and including ``last``."""

    def __init__(self, folder: Path, connection: sqlite3.Connection) -> None:
        self.folder = folder
        self._db = connection

    @classmethod
    @contextmanager
    def open(cls, folder: Path) -> Iterator[Self]:
        """One consistent view of the journal. It never holds up the run."""
        with connect(folder) as connection:
            connection.execute("PRAGMA query_only = ON")
            connection.execute("BEGIN")
            yield cls(folder, connection)

    def status(self) -> Status:
        """As last saved. Whether its process still lives is for ``store.read_status`` to say."""
        return Status.model_validate_json(self._one("SELECT status FROM checkpoint"))

    def progress(self) -> Json:
        """What the engine needs to go on."""
        return dict(json.loads(self._one("SELECT progress FROM checkpoint")))

    def end(self) -> tuple[int, bytes]:
        """The number and hash of the last committed record."""
        seq, digest = self._db.execute("SELECT seq, hash FROM checkpoint").fetchone()
        return seq, digest

    def header(self, last: int = _END) -> Header:
        return Header.model_validate_json(self._latest("header", last))

    def channels(self, last: int = _END) -> list[str]:
        return list(json.loads(self._latest("channels", last)))

    def records(self, kind: type[AnyRecord], after: int = 0, last: int = _END) -> list[AnyRecord]:
        """The events, stages or entries."""
        bodies = self._bodies(codec.KINDS[kind], after, last)
        return [kind.model_validate_json(body) for body in bodies]

    def curves(self, after: int = 0, last: int = _END) -> list[Curve]:
        return [codec.decode_curve(body) for body in self._bodies("curve", after, last)]

    def attachments(self, after: int = 0, last: int = _END) -> dict[str, bytes]:
        found = map(codec.decode_attachment, self._bodies("attachment", after, last))
        return {attachment.name: attachment.data for attachment in found}

    def run(self, after: int = 0, last: int = _END, readings: bool = True) -> "Run":
        """The run, or a range of it. Without its readings, even a long run is quick to load."""
        from pvaging.results_schema.run import Run

        last = min(last, self.end()[0])
        return Run(
            header=self.header(last),
            state=self.status().state,
            raw_readings=self._frame(self._rows(after if readings else last, last, last), last),
            raw_curves=tuple(self.curves(after, last)),
            stages=tuple(self.records(Stage, after, last)),
            events=tuple(self.records(Event, after, last)),
            entries=tuple(self.records(Entry, after, last)),
            attachments=self.attachments(after, last),
            record_hash=self._one("SELECT hash FROM records WHERE seq = ?", last).hex(),
        )

    def readings(self, start_s: float = 0.0, end_s: float = np.inf) -> "pd.DataFrame":
        """The raw readings between two elapsed times."""
        rows = self._rows(*self._span(start_s, end_s))
        return self._frame(rows[(rows[:, 1] >= start_s) & (rows[:, 1] <= end_s)])

    def envelope(
        self, start_s: float = 0.0, end_s: float = np.inf, points: int = 1000
    ) -> tuple["pd.DataFrame", "pd.DataFrame"]:
        """The lowest and highest raw value of every column, in at most ``points`` groups.

        No spike is lost, and the cost hardly grows with the run. Where there are few readings,
        both frames are the readings themselves.
        """
        after, last = self._span(start_s, end_s)
        blocks = self._db.execute(
            "SELECT last_seq, low, high FROM extremes WHERE last_seq > ? AND last_seq <= ?",
            (after, last),
        ).fetchall()
        if len(blocks) < points:
            rows = self._rows(after, last)
            low = high = rows[(rows[:, 1] >= start_s) & (rows[:, 1] <= end_s)]
        else:
            tail = self._rows(blocks[-1][0], last)
            low, high = (
                np.vstack([codec.unpack_rows([row[side] for row in blocks], tail.shape[1]), tail])
                for side in (1, 2)
            )
        if len(low) > points:
            starts = np.arange(0, len(low), -(-len(low) // points))
            low, high = np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)
        return self._frame(low), self._frame(high)

    def raw_records(self) -> Iterator[tuple[int, Any, Any, Any]]:
        """Number, kind, body and hash of every record, as stored."""
        return iter(self._db.execute("SELECT seq, kind, body, hash FROM records ORDER BY seq"))

    def closed_segments(self) -> list[int]:
        """The last record of each HDF5 file that is complete."""
        return [seq for (seq,) in self._db.execute("SELECT last_seq FROM segments ORDER BY number")]

    def _span(self, start_s: float, end_s: float) -> tuple[int, int]:
        query = "SELECT last_seq FROM extremes WHERE end_s {} ? ORDER BY end_s {} LIMIT 1"
        after = self._db.execute(query.format("<", "DESC"), (start_s,)).fetchone()
        last = self._db.execute(query.format(">", "ASC"), (end_s,)).fetchone()
        return after[0] if after else 0, last[0] if last else _END

    def _rows(self, after: int, last: int, as_of: int = _END) -> Floats:
        width = len(codec.FIXED_COLUMNS) + len(self.channels(as_of))
        cursor = self._db.execute(
            "SELECT body FROM records WHERE seq > ? AND seq <= ? AND kind = 'reading'",
            (after, last),
        )
        parts = [np.empty((0, width))]
        while rows := cursor.fetchmany(_ROWS_AT_ONCE):
            parts.append(codec.unpack_rows([body for (body,) in rows], width))
        return np.concatenate(parts)

    def _frame(self, rows: Floats, as_of: int = _END) -> "pd.DataFrame":
        from pvaging.results_schema.run import readings_frame

        columns = [*codec.FIXED_COLUMNS, *self.channels(as_of)]
        return readings_frame(dict(zip(columns, rows.T, strict=True)))

    # Naming kind != 'reading' lets SQLite use the small index, and so skip the readings.
    def _bodies(self, kind: str, after: int, last: int) -> list[bytes]:
        rows = self._db.execute(
            "SELECT body FROM records WHERE kind = ? AND kind != 'reading' "
            "AND seq > ? AND seq <= ? ORDER BY seq",
            (kind, after, last),
        )
        return [body for (body,) in rows]

    def _latest(self, kind: str, last: int) -> Any:
        return self._one(
            "SELECT body FROM records WHERE kind = ? AND kind != 'reading' AND seq <= ? "
            "ORDER BY seq DESC LIMIT 1",
            kind,
            last,
        )

    def _one(self, query: str, *parameters: object) -> Any:
        row = self._db.execute(query, parameters).fetchone()
        if row is None:
            raise sqlite3.DatabaseError("a record is missing")
        return row[0]


@contextmanager
def connect(folder: Path) -> Iterator[sqlite3.Connection]:
    """A connection to an existing journal of a known format; damage becomes a clear error."""
    path = folder / JOURNAL
    if not path.is_file():
        raise InputError(f"{folder}: holds no {JOURNAL}; give the folder that `run --out` made")
    try:
        connection, version = _open(path)
        try:
            if not version:
                raise sqlite3.DatabaseError("not a pvaging journal")
            require_known_format(version, path)
            yield connection
        finally:
            connection.close()
    except sqlite3.DatabaseError as error:
        raise InputError(
            f"{path}: cannot be used ({error}); check the disk and its rights. If the journal is "
            "damaged, results.h5 beside it still holds what was last published"
        ) from error


def _open(path: Path, mode: str = "mode=rw") -> tuple[sqlite3.Connection, int]:
    uri = f"{path.resolve().as_uri()}?{mode}"
    connection = sqlite3.connect(uri, uri=True, timeout=30, isolation_level=None)
    try:
        return connection, connection.execute("PRAGMA user_version").fetchone()[0]
    except sqlite3.DatabaseError as error:
        connection.close()
        # On read-only media SQLite cannot make its index of the log; with no log it needs none.
        unwritable = error.sqlite_errorname.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY"))
        if unwritable and mode == "mode=rw" and not Path(f"{path}-wal").exists():
            return _open(path, "immutable=1")
        raise
