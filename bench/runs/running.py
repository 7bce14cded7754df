"""Starting and resuming runs."""

import os
import signal
import threading
import uuid
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from math import inf
from pathlib import Path

from pvaging.bench.config.bench_file import BenchFile, load_bench, open_rig, parse_bench
from pvaging.bench.engine import wiring
from pvaging.bench.engine.alerts import Alerts
from pvaging.bench.engine.engine import Controls, Engine
from pvaging.bench.engine.interlocks import InterlockSettings
from pvaging.bench.engine.logbook import Logbook
from pvaging.bench.engine.progress import Progress
from pvaging.bench.engine.publisher import Publisher
from pvaging.bench.runs import checking, fitness
from pvaging.bench.runs.claims import claim
from pvaging.bench.runs.disks import require_local
from pvaging.bench.runs.state import RunStatus, status
from pvaging.instruments.rig import Rig
from pvaging.results_schema.errors import InputError, PvagingError, suggest
from pvaging.results_schema.folder import JOURNAL, holds_run, run_lock
from pvaging.results_schema.journal.reader import JournalReader
from pvaging.results_schema.journal.writer import JournalWriter
from pvaging.results_schema.records import Equipment, Header
from pvaging.results_schema.settings import validate
from pvaging.results_schema.status import Status
from pvaging.results_schema.units import Unit
from pvaging.results_schema.versions import software_version

Watcher = Callable[[Status], None]
_OPEN_ENDED_S = 30 * 86400.0
"""How much of an endless plan a flat-out bench does at a time."""


def run(
    campaign: str | os.PathLike[str],
    bench: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    speed: float | None = None,
    duration: str | None = None,
    on_status: Watcher | None = None,
) -> RunStatus:
    """Run a campaign into the folder ``out``, until it ends or is interrupted.

    A simulated bench runs flat out, or at ``speed`` times real time. ``duration``, such as
    ``"30 d"``, stops it early, to be resumed. ``on_status`` is called after each commit.
    """
    folder, bench_path = Path(out), Path(bench)
    seconds = _limits(speed, duration)
    prepared = checking.prepare(Path(campaign), bench_path)
    _require_free(folder)
    require_local(folder)
    with (
        closing(open_rig(prepared.bench, prepared.campaign.samples, speed=speed)) as rig,
        claim(each.address for each in rig.equipment.values()),
    ):
        equipment = _identify(rig)
        folder.mkdir(parents=True, exist_ok=True)
        with run_lock(folder):
            _require_free(folder)
            _create(folder, prepared, bench_path, rig, equipment)
            with JournalWriter.open(folder) as journal:
                book = Logbook(journal)
                result = _execute(book, rig, prepared.outreach, seconds, on_status)
    return replace(result, warnings=[*prepared.check.warnings, *result.warnings])


def resume(
    run: str | os.PathLike[str],
    *,
    bench: str | os.PathLike[str] | None = None,
    replaced: Collection[str] = (),
    speed: float | None = None,
    duration: str | None = None,
    on_status: Watcher | None = None,
) -> RunStatus:
    """Go on inside the step at which a run stopped, with the exposure that it had earned.

    The run's own copy of the bench is used, unless ``bench`` gives a new file. Every instrument
    must have its old identity, but for those named in ``replaced``. A run that has ended is only
    published again.
    """
    folder = Path(run)
    seconds = _limits(speed, duration)
    with JournalReader.open(folder):  # say what is wrong with the folder before writing in it
        require_local(folder)
    with run_lock(folder), JournalWriter.open(folder) as journal:
        book = Logbook(journal)
        if bench is not None:
            book.progress.bench_path = _relative(Path(bench), folder)
        outreach, warnings = _outreach(book)
        if journal.status().state in ("finished", "aborted"):
            publisher = Publisher(book, outreach.backup)
            publisher.publish()
            return replace(status(folder), warnings=["the run has ended", *publisher.finish()])
        bench_file = recorded_bench(book) if bench is None else load_bench(Path(bench))
        with (
            closing(
                open_rig(bench_file, book.header.samples, speed=speed, snapshot=book.progress.rig)
            ) as rig,
            claim(each.address for each in rig.equipment.values()),
        ):
            _rejoin(book, rig, bench_file, replaced)
            result = _execute(book, rig, outreach, seconds, on_status)
    return replace(result, warnings=[*warnings, *result.warnings])


def recorded_bench(book: Logbook) -> BenchFile:
    return parse_bench(book.header.bench, bench_path_of(book))


def bench_path_of(book: Logbook) -> Path:
    return Path(os.path.normpath(book.journal.folder.resolve() / book.progress.bench_path))


def _limits(speed: float | None, duration: str | None) -> float:
    if speed is not None and not 0 < speed < inf:
        raise InputError(f"--speed is {speed}; give a number above 0, such as 3600")
    try:
        return inf if duration is None else 3600 * Unit("h", above=0).read(duration)
    except InputError as error:
        raise InputError(f"--for: {error}") from None


def _require_free(folder: Path) -> None:
    if holds_run(folder):
        raise InputError(
            f"{folder}: holds a run already; give --out a new folder, or go on with "
            f"`pvaging resume {folder}`"
        )
    if folder.is_file():
        raise InputError(f"{folder}: is a file; give --out a folder")


def _identify(rig: Rig) -> tuple[Equipment, ...]:
    """Nothing is set or switched here, so a refusal leaves the bench as it was."""
    equipment = tuple(
        each.model_copy(update={"identity": rig.instruments[name].identify()})
        for name, each in rig.equipment.items()
    )
    real = [each.name for each in equipment if not _is_simulated(each)]
    if real and rig.clock.speed != 1:
        raise InputError(f"--speed is for simulated benches, and {real[0]} is real; leave it out")
    return equipment


def _is_simulated(equipment: Equipment) -> bool:
    return "simulated" in equipment.identity.lower()


def _relative(path: Path, folder: Path) -> str:
    with suppress(ValueError):  # another drive
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    return str(path.resolve())


def _create(
    folder: Path,
    prepared: checking.Preparation,
    bench_path: Path,
    rig: Rig,
    equipment: tuple[Equipment, ...],
) -> None:
    campaign, now = prepared.campaign, rig.clock.now()
    loaded = [each for each in campaign.samples if not each.control]
    tracks = fitness.plan_needs(campaign.tests).tracks
    header = Header(
        run_id=uuid.uuid4().hex,
        name=campaign.name,
        started_utc=now,
        simulated=any(map(_is_simulated, equipment)),
        software_version=software_version(),
        interval_s=campaign.interval_s,
        samples=campaign.samples,
        tests=campaign.tests,
        equipment=equipment,
        calibrations=prepared.calibrations,
        loads={each.id: wiring.describe_load(rig, each, loaded) for each in loaded if tracks},
        campaign=prepared.campaign_tables,
        bench=prepared.bench.tables,
    )
    progress = Progress(
        unix_s=now.timestamp(),
        bench_path=_relative(bench_path, folder),
        present=[each.id for each in campaign.samples],
        mounted={each.position: each.id for each in campaign.samples if each.position},
    )
    first = Status(
        name=header.name, simulated=header.simulated, state="running", saved_utc=now, time_utc=now
    )
    JournalWriter.create(folder, header, first, progress.dump())


def _outreach(book: Logbook) -> tuple[checking.Outreach, list[str]]:
    """A bench file that has gone or broken must not keep six weeks' work from going on."""
    path = bench_path_of(book)
    try:
        return checking.outreach_of(load_bench(path), path), []
    except InputError as error:
        return checking.Outreach(), [f"no alerts or backups are made, since {error}"]


def _rejoin(book: Logbook, rig: Rig, bench: BenchFile, replaced: Collection[str]) -> None:
    """Make sure that this is still the run's bench, and record whatever has changed."""
    header, path = book.header, bench_path_of(book)
    for name in set(replaced) - set(rig.equipment):
        raise InputError(f"--replaced: no instrument '{name}'; {suggest(name, rig.equipment)}")
    tests = header.tests[book.progress.test :]
    fitness.require_fit(rig, tests, book.samples, bench.flasher is not None, str(path))
    equipment = _identify(rig)
    if any(map(_is_simulated, equipment)) != header.simulated:
        raise InputError(f"{path}: a run cannot change between simulated and real instruments")
    calibrations = checking.calibrations_of(bench, path, header.samples)
    if calibrations != header.calibrations:
        raise InputError(
            f"{path}: its calibrations differ from the run's, and would change readings that "
            "were already taken; keep the [[calibration]] tables as they were"
        )
    known = {each.name: each.identity for each in header.equipment}
    for each in equipment:
        if (old := known.get(each.name, "nothing")) == each.identity:
            continue
        if each.name not in replaced:
            raise InputError(
                f"{each.name} answers as '{each.identity}', and the run began with '{old}'; check "
                f"the cables, or if it was exchanged on purpose, add --replaced {each.name}"
            )
        book.event("warning", f"{each.name} was exchanged: '{old}' for '{each.identity}'")
    tables = header.model_copy(update={"bench": bench.tables}).model_dump(mode="json")["bench"]
    if (equipment, tables) != (header.equipment, header.bench):
        book.amend(equipment=equipment, bench=tables)


def _execute(
    book: Logbook, rig: Rig, outreach: checking.Outreach, seconds: float, on_status: Watcher | None
) -> RunStatus:
    header, folder = book.header, book.journal.folder
    controls = Controls(duration_s=seconds, on_status=on_status)
    if seconds == inf == rig.clock.speed and fitness.duration_s(header.tests) is None:
        controls.duration_s = _OPEN_ENDED_S
        controls.warnings.append("the plan has no end, so 30 days were simulated; see --for")
    table = header.campaign.get("interlocks", {})
    interlocks = validate(InterlockSettings, table, folder / JOURNAL, ["interlocks"])
    alerts = Alerts(outreach.notifier, outreach.heartbeat_h, book) if outreach.notifier else None
    engine = Engine(book, rig, interlocks, Publisher(book, outreach.backup), alerts, controls)
    with _stopping_on_signals(controls):
        engine.execute()
    if controls.failure:
        raise PvagingError("\n".join([controls.farewell, *controls.warnings, controls.failure]))
    return replace(
        status(folder),
        live=False,
        message=controls.farewell,
        signalled=bool(controls.stop),
        warnings=controls.warnings,
    )


@contextmanager
def _stopping_on_signals(controls: Controls) -> Iterator[None]:
    """A signal only raises a flag, so that it never cuts a command or a commit in two."""

    def stop(number: int, frame: object) -> None:
        controls.stop = (
            f"Stopped by {'Ctrl-C' if number == signal.SIGINT else signal.Signals(number).name}"
        )

    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        numbers.remove(signal.SIGHUP)  # under nohup
    in_main = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, stop) for number in numbers if in_main}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
