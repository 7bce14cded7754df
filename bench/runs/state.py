"""``status``: where a run stands, and whether anything is running it."""

from dataclasses import dataclass, field
from datetime import datetime
from os import PathLike
from pathlib import Path

from pvaging.instruments.clock import RealClock
from pvaging.results_schema.documents import INTERNAL
from pvaging.results_schema.records import Exposure, RunState
from pvaging.results_schema.status import Question, Status
from pvaging.results_schema.store import read_status


@dataclass(frozen=True)
class RunStatus:
    run: Path
    name: str
    simulated: bool
    state: RunState
    live: bool
    """Whether a process is running it now."""
    paused: bool
    samples_logged: int
    curves_recorded: int
    time_utc: datetime
    elapsed_s: float
    test: str
    step: str
    progress_pct: float | None
    remaining_s: float | None
    finish_utc: datetime | None
    readings: dict[str, float | None]
    exposure: dict[str, Exposure]
    alarms: tuple[str, ...]
    question: Question | None
    message: str = ""
    """From ``run`` and ``resume``: how the bench was left."""
    signalled: bool = field(default=False, metadata=INTERNAL)
    warnings: list[str] = field(default_factory=list)


def status(run: str | PathLike[str]) -> RunStatus:
    """Where a run stands, and whether a process is running it. It reads one small record."""
    folder = Path(run).parent if Path(run).is_file() else Path(run)
    return status_from(folder, *read_status(folder))


def status_from(folder: Path, saved: Status, live: bool) -> RunStatus:
    warnings = []
    if live and is_stale(saved):
        minutes = silence_s(saved) / 60
        warnings.append(f"its process lives, but has saved nothing for {minutes:.0f} min")
    shared = {name: value for name, value in saved if name in RunStatus.__dataclass_fields__}
    return RunStatus(run=folder, live=live, warnings=warnings, **shared)


def silence_s(saved: Status) -> float:
    """Real seconds since the run last wrote."""
    return max((RealClock().now() - saved.saved_utc).total_seconds(), 0.0)


def is_stale(saved: Status) -> bool:
    """Whether a live process would have written again by now. A paused one writes too."""
    return silence_s(saved) > saved.stale_after_s
