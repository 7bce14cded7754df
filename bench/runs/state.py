"""``status``: where a run stands, and whether anything is running it."""

from dataclasses import dataclass, field
from datetime import datetime
from os import PathLike
from pathlib import Path

from pvaging.instruments.clock import RealClock
from pvaging.results_schema.documents import INTERNAL
from pvaging.results_schema.records import Exposure, RunState
from pvaging.results_schema.status import Question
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
    """It reads one small record, so it is as quick on a long run as on a short one."""
    folder = Path(run).parent if Path(run).is_file() else Path(run)
    saved, live = read_status(folder)
    silent_s = (RealClock().now() - saved.saved_utc).total_seconds()
    warnings = []
    if live and not saved.paused and silent_s > saved.stale_after_s:
        warnings.append(f"its process lives, but has saved nothing for {silent_s / 60:.0f} min")
    shared = {name: value for name, value in saved if name in RunStatus.__dataclass_fields__}
    return RunStatus(run=folder, live=live, warnings=warnings, **shared)
