"""The loop: read, judge, advance the plan, set the instruments, commit, wait."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf, isnan
from typing import Any

from pvaging.bench.engine import cursor, desk, standing
from pvaging.bench.engine.activities import asking
from pvaging.bench.engine.activities.dispatch import advance, exposes
from pvaging.bench.engine.activities.station import Interval, Station
from pvaging.bench.engine.alerts import Alerts
from pvaging.bench.engine.climate import ClimateControl
from pvaging.bench.engine.devices import Devices
from pvaging.bench.engine.interlocks import Interlocks, InterlockSettings
from pvaging.bench.engine.logbook import Logbook
from pvaging.bench.engine.outputs import Outputs
from pvaging.bench.engine.progress import OutputDemand, StepState
from pvaging.bench.engine.publisher import Publisher
from pvaging.bench.engine.sensing import Reading, Sensors
from pvaging.bench.engine.timekeeper import Timekeeper
from pvaging.instruments.clock import RealClock
from pvaging.instruments.rig import Rig
from pvaging.procedures.outline import describe
from pvaging.results_schema.errors import PvagingError
from pvaging.results_schema.journal.writer import JournalWriteError
from pvaging.results_schema.records import RunState
from pvaging.results_schema.status import Status

_POLL_S = 0.25
"""Real seconds within which a request or a signal is noticed, and a fast simulation commits."""
_LARGEST_BATCH = 500
_LONGEST_WIND_DOWN_S = 4 * 3600.0
_FLAT_OUT_PATIENCE_S = 10 * 86400.0


@dataclass
class Controls:
    """How the caller watches and stops the engine."""

    duration_s: float = inf
    """The bench time after which to stop, and leave the run to be resumed."""
    stop: str | None = None
    """Set it to a reason, from a signal handler or any thread."""
    on_status: Callable[[Status], None] | None = None
    farewell: str = ""
    """Set by the engine: how the bench was left."""
    failure: str | None = None
    """Set by the engine: the error that interrupted the run."""
    warnings: list[str] = field(default_factory=list)


class Engine:
    def __init__(
        self,
        book: Logbook,
        rig: Rig,
        interlocks: InterlockSettings,
        publisher: Publisher,
        alerts: Alerts | None,
        controls: Controls,
    ) -> None:
        self._book, self._progress, self._rig = book, book.progress, rig
        self._publisher, self._alerts, self._controls = publisher, alerts, controls
        self._devices = devices = Devices(rig, book)
        self._sensors = sensors = Sensors(devices, book)
        self._outputs = outputs = Outputs(devices, sensors, book)
        self._climate = rig.chamber and ClimateControl(rig.chamber, devices, sensors, book)
        self._interlocks = Interlocks(interlocks, devices, sensors, outputs, book)
        self._station = Station(book, devices, sensors, outputs, self._commit)
        self._time = Timekeeper(rig.clock, book)
        self._batch = int(
            min(max(rig.clock.speed * _POLL_S / book.header.interval_s, 1), _LARGEST_BATCH)
        )
        self._reading: Reading | None = None
        self._counting = False
        """Whether the plan was under way, not halted, when the last reading had been acted on."""
        self._exposing = False
        self._uncommitted = 0
        self._until_s = inf

    def execute(self) -> None:
        """Run until the plan ends, or must be left. Whatever happens, the outputs end up off."""
        try:
            self._start()
            while (state := self._tick()) is None:
                self._wait()
        except BaseException as error:
            state = "interrupted"
            self._fail(error)
        self._leave(state)

    def _start(self) -> None:
        if not self._progress.readings:
            self._book.event("started", f"Started on {len(self._book.samples)} sample(s)")
        self._time.begin()
        self._until_s = self._progress.elapsed_s + self._controls.duration_s
        self._mount()
        self._devices.set_up()
        self._outputs.all_off()
        self._commit()
        self._serve()

    def _tick(self) -> RunState | None:
        """One reading and all that follows from it. The state to leave in, if it is time to."""
        progress = self._progress
        if self._controls.stop or progress.elapsed_s >= self._until_s:
            return "interrupted"
        seconds, gap = self._time.mark()
        self._devices.check_memory(now=gap)
        reading = self._sensors.record(self._exposing and not progress.halts)
        interval = Interval(self._reading or reading, reading, seconds if self._counting else 0.0)
        self._reading = reading
        if not progress.ending:
            self._interlocks.check(reading)
            if not progress.halts:
                self._advance(interval)
        ended = bool(progress.ending) and self._wind_down(interval)
        self._actuate(reading, seconds)
        self._uncommitted += 1
        if ended:
            return progress.ending
        if self._uncommitted >= self._batch or self._station.must_publish:
            self._commit()
            self._tend()
        return "waiting" if self._rig.clock.speed == inf and self._is_stuck(interval) else None

    def _advance(self, interval: Interval) -> None:
        book, progress = self._book, self._progress
        while (step := cursor.current_step(book)) is not None:
            if not progress.step.begun:
                path = [progress.test, *progress.path]
                book.event("step", describe(step), path=path, step=step.model_dump(mode="json"))
            done = advance(step, self._station, interval)
            progress.step.begun, self._exposing = True, exposes(step)
            if not done:
                return
            cursor.finish_step(book)
            interval = Interval(interval.now, interval.now, 0.0)
        progress.ending, progress.step = "finished", StepState()

    def _wind_down(self, interval: Interval) -> bool:
        progress = self._progress
        progress.outputs, progress.climate = OutputDemand(), asking.room_climate()
        progress.step.spent_s += interval.seconds
        self._exposing = False
        if progress.step.spent_s > _LONGEST_WIND_DOWN_S:
            self._warn("the chamber has not reached room climate; take care when opening it")
            return True
        return asking.at_room_climate(self._station, interval)

    def _actuate(self, reading: Reading, seconds: float) -> None:
        progress, halts = self._progress, self._progress.halts
        self._counting = not halts
        self._outputs.follow(OutputDemand() if halts else progress.outputs, reading)
        if not self._climate:
            return
        if halts and any(halt.to_room for halt in halts.values()):
            self._climate.follow(asking.room_climate(), reading, seconds)
        elif progress.climate and halts:
            self._climate.keep(progress.climate, reading)
        elif progress.climate:
            self._climate.follow(progress.climate, reading, seconds)

    def _is_stuck(self, interval: Interval) -> bool:
        """A bench that runs flat out has no time in which a person could act, so it is left."""
        progress = self._progress
        if progress.step.stalled_s > _FLAT_OUT_PATIENCE_S:
            return True
        if not progress.halts:
            return standing.needs_person(self._book)
        for name, halt in progress.halts.items():
            waited_s = progress.elapsed_s - halt.since_s
            if halt.to_room:
                safe = asking.at_room_climate(self._station, interval)
                return safe or waited_s > _LONGEST_WIND_DOWN_S
            if halt.clears and waited_s > _FLAT_OUT_PATIENCE_S:
                return True
            if not halt.clears and name != desk.PAUSE:
                return True
        return False

    def _wait(self) -> None:
        """Until the next reading is due, listening meanwhile."""
        clock = self._rig.clock
        if clock.speed == inf and desk.PAUSE in self._progress.halts:
            self._commit()
            while desk.PAUSE in self._progress.halts and not self._controls.stop:
                RealClock().sleep(_POLL_S)
                self._serve()
        while not self._controls.stop and (left_s := self._time.left_s()) > 0:
            clock.sleep(min(left_s, _POLL_S * clock.speed))
            if self._batch == 1:
                self._serve()

    def _serve(self) -> None:
        """What a request changes is done to the instruments before its sender hears of it."""
        tests, present = self._book.header.tests, list(self._progress.present)
        if not desk.serve_requests(self._book):
            return
        if tests != self._book.header.tests or present != self._progress.present:
            self._devices.replan()
            self._mount()
        if self._progress.halts or self._progress.ending:
            self._counting = False
            self._outputs.all_off()
        self._commit()
        self._publisher.request()

    def _mount(self) -> None:
        now = {each.position: each for each in self._book.samples if each.position}
        mounted = self._progress.mounted
        for position in sorted({*now, *mounted}):
            sample = now.get(position)
            if mounted.get(position) != (sample and sample.id):
                self._rig.mount(position, sample)
        self._progress.mounted = {position: sample.id for position, sample in now.items()}
        self._sensors.wire()

    def _tend(self) -> None:
        if self._station.must_publish:
            self._publisher.publish()
        elif self._station.may_publish:
            self._publisher.request()
        self._station.must_publish = self._station.may_publish = False
        self._publisher.tend()
        if self._alerts:
            self._alerts.tend(self._status)
        self._serve()

    def _commit(self, state: RunState | None = None) -> None:
        self._status = self._sum_up(state)
        self._progress.rig = self._rig.snapshot()
        self._rig.before_commit()
        self._book.journal.commit(self._status, self._progress.dump())
        self._uncommitted = 0
        if self._controls.on_status:
            self._controls.on_status(self._status)

    def _sum_up(self, state: RunState | None) -> Status:
        state = state or ("waiting" if standing.needs_person(self._book) else "running")
        latest: Any = self._reading
        values = {channel: latest[channel] for channel in self._sensors.channels if latest}
        known = {channel: None if isnan(value) else value for channel, value in values.items()}
        return standing.status_of(self._book, state, known, self._rig.clock.speed)

    def _fail(self, error: BaseException) -> None:
        if isinstance(error, KeyboardInterrupt | SystemExit):
            self._controls.stop = "Stopped"
            return
        foreseen = isinstance(error, PvagingError | OSError)
        cause = str(error) if foreseen else f"a software error ({type(error).__name__}: {error})"
        self._controls.failure = "Once that is mended, `pvaging resume` goes on."
        self._controls.stop = f"Stopped by {cause}"
        if not foreseen:
            self._book.event("warning", cause, quiet=True, trace=traceback.format_exception(error))

    def _leave(self, state: RunState) -> None:
        failed = self._outputs.all_off()
        outputs = "Lamps, supplies and loads are off"
        if failed:
            outputs = f"{', '.join(failed)} could NOT be switched off: do so by hand"
            self._warn(outputs)
        chamber = "; the chamber holds its climate" if self._rig.chamber else ""
        reason = {
            "interrupted": self._controls.stop or "Stopped at the time asked for",
            "waiting": "A person is needed, and a flat-out bench does not wait",
            "aborted": "Aborted",
        }.get(state, "All tests are done")
        self._controls.farewell = f"{reason}. {outputs}{chamber}."
        if state in ("interrupted", "finished"):
            self._book.event(state, self._controls.farewell)
        try:
            self._commit(state)
            self._publisher.publish()
            self._commit(state)
        except (JournalWriteError, OSError) as error:
            self._controls.failure = f"{error}. Make room on the disk, then `pvaging resume`."
        self._controls.warnings += self._publisher.finish()
        if self._alerts and (trouble := self._alerts.finish()):
            self._controls.warnings.append(trouble)

    def _warn(self, message: str) -> None:
        self._book.event("warning", message)
        self._controls.warnings.append(message)
