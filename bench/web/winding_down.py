"""Aborting a run that no process holds. That drives its chamber, which the dashboard never does."""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryFile

from pvaging.bench.runs.posting import Receipt
from pvaging.results_schema.errors import InputError

_PATIENCE_S = 20.0
_DETACHED = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0) | getattr(
    subprocess, "DETACHED_PROCESS", 0
)


def abort_apart(folder: Path, *, by: str, reason: str) -> Receipt:
    """Run ``pvaging abort`` as a process of its own, which outlives the dashboard."""
    given = [f"--by={by}", f"--reason={reason}", "--json", str(folder)]
    command = [sys.executable, "-P", "-m", "pvaging.bench", "abort", *given]
    with TemporaryFile() as out, TemporaryFile() as err:
        process = subprocess.Popen(
            [part.replace("\0", " ") for part in command],
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=err,
            start_new_session=True,
            creationflags=_DETACHED,
        )
        try:
            failed = process.wait(_PATIENCE_S)
        except subprocess.TimeoutExpired:
            return Receipt("Aborting: a process of its own is bringing the bench to room climate.")
        said = err if failed else out
        said.seek(0)
        text = said.read().decode(errors="replace")
    if failed:
        raise InputError(text.strip().rpartition("\n")[2].removeprefix("error: "))
    return Receipt(**json.loads(text))
