"""What the benchmarks share. Each ``bench_*.py`` beside this has ``def run()``, yielding Rows."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"


@dataclass
class Row:
    work: str
    ours: float
    unit: str
    target: str = ""
    met: bool | None = None
    peer: str = ""
    theirs: float | None = None


def best_seconds(work, repeats=3):
    """The shortest of several timings: the one that the machine's other work disturbed least."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


_PEAK = """
import json, pathlib
status = pathlib.Path("/proc/self/status").read_text()
print(json.dumps(int(status.split("VmHWM:")[1].split()[0]) / 1024))
"""


def in_new_process(code):
    """Seconds and peak megabytes of some Python code, its start and imports included (Linux)."""
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", code + _PEAK], cwd=ROOT, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return time.perf_counter() - start, json.loads(done.stdout.splitlines()[-1])


def command(*arguments):
    """Seconds and peak megabytes of a pvaging command."""
    return in_new_process(
        "from pvaging.bench.cli.main import main\n"
        f"try:\n    main({[str(argument) for argument in arguments]!r})\n"
        "except SystemExit as stop:\n    assert not stop.code, stop.code\n"
    )
