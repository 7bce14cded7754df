"""Faults of the PC itself: its clock jumps, it sleeps, its disk fills, it crashes."""

import errno
import math
import os
import sys
from collections.abc import Sequence
from datetime import datetime

from pvaging.instruments.clock import VirtualClock
from pvaging.instruments.simulator.settings import Fault
from pvaging.results_schema.records import Json

CRASH_EXIT_CODE = 137


class SimulatedPC(VirtualClock):
    """A virtual clock that suffers these faults when their time comes.

    A full disk or a crash strikes only once a snapshot that knows of it has been committed. The
    run that resumes from that snapshot would otherwise meet the same fault again, for ever.
    """

    def __init__(self, faults: Sequence[Fault], start: datetime | None, speed: float) -> None:
        super().__init__(start, speed)
        ordered = sorted(faults, key=lambda fault: fault.at)
        self._leaps = [fault for fault in ordered if fault.kind in ("clock_jump", "suspend")]
        self._stops = [fault for fault in ordered if fault.kind in ("full_disk", "crash")]
        self._viewers = [fault for fault in ordered if fault.kind == "results_held_open"]
        self._leaps_done = self._stops_done = 0
        self._next_leap_s = self._leap_time()
        self._stop: Fault | None = None
        self._stop_ends_s = 0.0
        self._commits_spared = 0

    def _leap_time(self) -> float:
        to_come = self._leaps[self._leaps_done :]
        return to_come[0].at if to_come else math.inf

    def sleep(self, seconds: float) -> None:
        super().sleep(seconds)
        while self._seconds >= self._next_leap_s:
            fault = self._leaps[self._leaps_done]
            self._leaps_done += 1
            self._next_leap_s = self._leap_time()
            if fault.kind == "clock_jump":
                self.jump(fault.jump)
            else:
                self._seconds += fault.duration or 0.0

    def before_commit(self) -> None:
        if self._stop is None:
            return
        if self._commits_spared:
            self._commits_spared -= 1
        elif self._stop.kind == "crash":
            print("The simulated PC has crashed, as bench.toml asks.", file=sys.stderr, flush=True)
            os._exit(CRASH_EXIT_CODE)
        elif self._stop.duration is None or self._seconds < self._stop_ends_s:
            raise OSError(errno.ENOSPC, "No space left on device (simulated)")
        else:
            self._stop = None

    def before_publish(self) -> None:
        for fault in self._viewers:
            if 0 <= self._seconds - fault.at < (fault.duration or math.inf):
                raise PermissionError(errno.EACCES, "held open by a viewer (simulated)")

    def snapshot(self) -> Json:
        to_come = self._stops[self._stops_done :]
        if self._stop is None and to_come and self._seconds >= to_come[0].at:
            self._stop, self._commits_spared = to_come[0], 1
            self._stop_ends_s = self._seconds + (self._stop.duration or 0.0)
            self._stops_done += 1
        return {
            "monotonic": self._seconds,
            "start": self._start.isoformat(),
            "leaps": self._leaps_done,
            "stops": self._stops_done,
            "down_until": self._stop_ends_s,
        }

    def restore(self, saved: Json, outage_s: float) -> None:
        self._start = datetime.fromisoformat(saved["start"])
        self._seconds = max(saved["monotonic"] + outage_s, saved["down_until"])
        self._leaps_done, self._stops_done = saved["leaps"], saved["stops"]
        self._next_leap_s = self._leap_time()
