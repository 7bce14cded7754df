"""From the journal to its HDF5 files. Only the last one is ever rewritten, so cost stays flat."""

from collections.abc import Iterator
from pathlib import Path

from pvaging.results_schema.folder import segment_path
from pvaging.results_schema.hdf5.segment import Segment, write_segment
from pvaging.results_schema.journal.writer import JournalWriter

SEGMENT_BYTES = 16_000_000
"""Of journal records in one file: room for a thousand-hour test of four samples."""


def publish(journal: JournalWriter) -> Iterator[Path]:
    """Bring the files up to the last commit, yielding each as it is written."""
    closed = journal.closed_segments()
    number, after = len(closed) + 1, closed[-1] if closed else 0
    end, _ = journal.end()
    while True:
        last = journal.segment_end(after, SEGMENT_BYTES) or end
        path = segment_path(journal.folder, number)
        write_segment(path, Segment(journal.run(after, last), number, after, last, last < end))
        if last < end:
            journal.close_segment(last)
        yield path
        if last == end:
            return
        number, after = number + 1, last
