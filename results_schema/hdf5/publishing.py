"""From the journal to its HDF5 files. Only the last one is ever rewritten, so cost stays flat."""

from dataclasses import replace
from pathlib import Path

from pvaging.results_schema.folder import segment_path
from pvaging.results_schema.hdf5.segment import Segment, write_segment
from pvaging.results_schema.journal.writer import JournalWriter
from pvaging.results_schema.records import RunState

SEGMENT_BYTES = 16_000_000
"""Of journal records in one file: room for a thousand-hour test of four samples."""


def publish(journal: JournalWriter, state: RunState | None = None) -> list[Path]:
    """Bring the files up to the last commit, make any that is missing, and list those written.

    ``state`` is one that the run is about to be given, in place of the committed one.
    """
    closed, (end, _) = journal.closed_segments(), journal.end()
    bounds = [0, *closed]
    while (last := journal.segment_end(bounds[-1], SEGMENT_BYTES) or end) < end:
        bounds.append(last)
    bounds.append(end)
    written = []
    # From the back, so that no file ever says that it is continued in one that is not there yet.
    for number in range(len(bounds) - 1, 0, -1):
        path, after, last = segment_path(journal.folder, number), *bounds[number - 1 : number + 1]
        if number > len(closed) or not path.is_file():
            run = journal.run(after, last)
            run = replace(run, state=state or run.state)
            write_segment(path, Segment(run, number, after, last, last < end))
            written.append(path)
    for last in bounds[len(closed) + 1 : -1]:
        journal.close_segment(last)
    return written[::-1]
