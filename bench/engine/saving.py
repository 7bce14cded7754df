"""Committing what the engine has done, and passing it on to files, alerts and the screen."""

from math import isnan

from pvaging.bench.engine import standing
from pvaging.bench.engine.alerts import Alerts
from pvaging.bench.engine.controls import Controls
from pvaging.bench.engine.logbook import Logbook
from pvaging.bench.engine.publisher import Publisher
from pvaging.bench.engine.sensing import Sensors
from pvaging.instruments.rig import Rig
from pvaging.results_schema.folder import release_room
from pvaging.results_schema.journal.writer import JournalWriteError
from pvaging.results_schema.records import RunState
from pvaging.results_schema.status import Status

MAKE_ROOM = "Make room on the disk, then `pvaging resume`."


class Saver:
    def __init__(
        self,
        book: Logbook,
        rig: Rig,
        sensors: Sensors,
        publisher: Publisher,
        alerts: Alerts | None,
        controls: Controls,
    ) -> None:
        self._book, self._rig, self._sensors = book, rig, sensors
        self._publisher, self._alerts, self._controls = publisher, alerts, controls
        self._status = book.journal.status()

    def commit(self, state: RunState | None = None) -> None:
        progress = self._book.progress
        self._status = self._sum_up(state)
        progress.rig = self._rig.snapshot()
        self._rig.before_commit()
        self._book.journal.commit(self._status, progress.dump())
        if self._controls.on_status:
            self._controls.on_status(self._status)

    def pass_on(self, must_publish: bool, may_publish: bool) -> None:
        """After a commit."""
        if must_publish:
            self._publisher.publish()
        elif may_publish:
            self._publisher.request()
        self._publisher.tend()
        if self._alerts:
            self._alerts.tend(self._status)

    def close(self, state: RunState) -> None:
        """The last commit and files of this process. The last alerts leave whatever fails."""
        controls = self._controls
        release_room(self._book.journal.folder)
        try:
            # Whoever sees that a run has ended must find its last results published.
            self.commit("running" if state in ("finished", "aborted") else state)
            self._publisher.publish_last(state)
            self.commit(state)
        except (JournalWriteError, OSError) as error:
            controls.failure = MAKE_ROOM if controls.failure else f"{error}. {MAKE_ROOM}"
        finally:
            controls.warnings += self._publisher.finish()
            if self._alerts and (trouble := self._alerts.finish()):
                controls.warnings.append(trouble)

    def _sum_up(self, state: RunState | None) -> Status:
        state = state or ("waiting" if standing.needs_person(self._book) else "running")
        latest = self._sensors.latest
        values = {channel: latest[channel] for channel in self._sensors.channels} if latest else {}
        known = {channel: None if isnan(value) else value for channel, value in values.items()}
        return standing.status_of(self._book, state, known, self._rig.clock.speed)
