"""Writing a journal. Records, checkpoint and answered requests are committed as one."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Self

import numpy as np

from pvaging.results_schema.errors import PvagingError
from pvaging.results_schema.folder import JOURNAL, replacing
from pvaging.results_schema.journal import codec
from pvaging.results_schema.journal.reader import JournalReader, connect
from pvaging.results_schema.records import Curve, Header, Json, Record
from pvaging.results_schema.status import Status
from pvaging.results_schema.versions import FORMAT_VERSION


class JournalWriteError(PvagingError):
    """A commit failed, as on a full disk. The journal stands as it was, and so does the batch."""


class JournalWriter(JournalReader):
    """For the holder of the run's lock. Its reading methods see what is committed."""

    def __init__(self, folder: Path, connection: sqlite3.Connection) -> None:
        super().__init__(folder, connection)
        last = connection.execute("SELECT seq, hash FROM checkpoint").fetchone()
        self._seq: int = last[0] if last else 0
        self._hash: bytes = last[1] if last else b""
        self._batch: list[tuple[int, str, bytes, bytes]] = []
        self._outcomes: dict[int, str] = {}

    @classmethod
    def create(cls, folder: Path, header: Header, status: Status, progress: Json) -> None:
        """Make the journal of a new run. It appears whole or not at all."""
        with (
            replacing(folder / JOURNAL) as partial,
            closing(sqlite3.connect(partial, isolation_level=None)) as connection,
        ):
            connection.execute("PRAGMA journal_mode = MEMORY")
            connection.executescript(f"{codec.SCHEMA} PRAGMA user_version = {FORMAT_VERSION};")
            journal = cls(folder, connection)
            journal.add(header)
            journal.add_channels([])
            journal.commit(status, progress)
            connection.execute("PRAGMA journal_mode = WAL")

    @classmethod
    @contextmanager
    def open(cls, folder: Path) -> Iterator[Self]:
        """Every commit is synced to disk, unless the run is simulated."""
        with connect(folder) as connection:
            journal = cls(folder, connection)
            sync = "NORMAL" if journal.status().simulated else "FULL"
            connection.execute(f"PRAGMA synchronous = {sync}")
            yield journal

    def add(self, record: Record | Curve | codec.Attachment) -> None:
        self._append(*codec.encode(record))

    def add_channels(self, channels: Sequence[str]) -> None:
        """Name the channels of the readings that follow. Channels are only ever appended."""
        self._append("channels", json.dumps(list(channels)).encode())

    def add_reading(self, numbers: Sequence[float]) -> None:
        """The fixed columns, then the channels."""
        self._append("reading", codec.pack(numbers))

    def requests(self) -> list[tuple[int, str]]:
        """What other processes have asked for, and has had no outcome yet."""
        rows = self._db.execute("SELECT id, body FROM requests WHERE outcome IS NULL ORDER BY id")
        return [(number, body) for number, body in rows if number not in self._outcomes]

    def settle(self, request: int, outcome: str) -> None:
        self._outcomes[request] = outcome

    def commit(self, status: Status, progress: Json) -> None:
        checkpoint = (self._seq, self._hash, status.model_dump_json(), json.dumps(progress))
        with self._transaction():
            self._db.executemany("INSERT INTO records VALUES (?, ?, ?, ?)", self._batch)
            self._db.execute("REPLACE INTO checkpoint VALUES (1, ?, ?, ?, ?)", checkpoint)
            # What a request brought is in the records now; its photos would slow every poll.
            self._db.executemany(
                "UPDATE requests SET body = '', outcome = ? WHERE id = ?",
                [(outcome, number) for number, outcome in self._outcomes.items()],
            )
            self._summarise()
        self._batch.clear()
        self._outcomes.clear()

    def segment_end(self, after: int, size_bytes: int) -> int | None:
        """The record at which those after ``after`` fill a segment, if they do."""
        sizes = self._db.execute("SELECT seq, length(body) FROM records WHERE seq > ?", (after,))
        with closing(sizes):
            for seq, size in sizes:
                size_bytes -= size
                if size_bytes <= 0:
                    return int(seq)
        return None

    def close_segment(self, last: int) -> None:
        with self._transaction():
            self._db.execute("INSERT INTO segments (last_seq) VALUES (?)", (last,))

    def _append(self, kind: str, body: bytes) -> None:
        self._seq += 1
        self._hash = codec.chain(self._hash, kind, body)
        self._batch.append((self._seq, kind, body, self._hash))

    def _summarise(self) -> None:
        rows = self._db.execute(
            "SELECT seq, body FROM records WHERE kind = 'reading' "
            "AND seq > (SELECT coalesce(max(last_seq), 0) FROM extremes)"
        ).fetchall()
        for end in range(codec.BLOCK, len(rows) + 1, codec.BLOCK):
            seqs, bodies = zip(*rows[end - codec.BLOCK : end], strict=True)
            block = codec.unpack_rows(bodies, len(bodies[-1]) // 8)
            low, high = np.fmin.reduce(block), np.fmax.reduce(block)
            self._db.execute(
                "INSERT INTO extremes VALUES (?, ?, ?, ?)",
                (seqs[-1], float(high[1]), low.tobytes(), high.tobytes()),
            )

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        try:
            self._db.execute("BEGIN IMMEDIATE")
            with self._db:
                yield
        except sqlite3.Error as error:
            raise JournalWriteError(f"{self.folder / JOURNAL}: cannot write ({error})") from error


def post_request(folder: Path, body: str) -> int:
    """Leave a request for whoever holds the run, now or later. Anyone may."""
    with connect(folder) as connection:
        return connection.execute("INSERT INTO requests (body) VALUES (?)", (body,)).lastrowid or 0


def request_outcome(folder: Path, request: int) -> str | None:
    with connect(folder) as connection:
        query = "SELECT outcome FROM requests WHERE id = ?"
        outcome: str | None = connection.execute(query, (request,)).fetchone()[0]
        return outcome
