"""A whole simulated bench: the world, its emulators, and the faults that strike them in turn."""

import math
import threading
from collections.abc import Collection, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from pvaging.instruments.clock import Clock
from pvaging.instruments.drivers.catalogue import emulator_class
from pvaging.instruments.link import Port, Wire
from pvaging.instruments.simulator.connections import DirectPort, Outlet
from pvaging.instruments.simulator.server import Caller, Server
from pvaging.instruments.simulator.settings import LINK_FAULTS, Fault, SimulatorSettings
from pvaging.instruments.simulator.world import Sky, Wiring, World
from pvaging.results_schema.records import Json, Sample


class Simulator:
    """It has no thread of its own: whenever a byte arrives, it first catches up with the clock."""

    def __init__(
        self,
        instruments: Mapping[str, Any],
        wiring: Wiring,
        settings: SimulatorSettings,
        clock: Clock,
        sky: Sky | None = None,
        folder: Path = Path(),
    ) -> None:
        """``instruments`` are the settings, by name, of those that have a link.

        A user's own drivers are looked for from ``folder``.
        """
        self.clock = clock
        self.world = World(wiring, settings, sky)
        self.lock = threading.RLock()
        self.outlets = {
            name: Outlet(
                emulator_class(table.driver, folder)(name, table, self.world),
                self.catch_up,
                self.lock,
            )
            for name, table in instruments.items()
        }
        self._servers: dict[str, Server | Caller] = {}
        self._timeline = _timeline(settings.fault)
        self._passed = 0
        self._next_s = self._next_time()
        for outlet in self.outlets.values():
            outlet.emulator.power_on()

    def connect(self, name: str, wire: Wire) -> Port:
        """A connection within this process."""
        return DirectPort(self.outlets[name], self.clock, wire.timeout_s)

    def serve(self, name: str, port: int = 0) -> str:
        """Put an instrument on a loopback port, unless it is on one, and return its address."""
        if name not in self._servers:
            outlet = self.outlets[name]
            self._servers[name] = (Caller if outlet.emulator.calls else Server)(outlet, port)
        return self._servers[name].address

    def close(self) -> None:
        while self._servers:
            self._servers.popitem()[1].close()

    def mount(self, position: int, sample: Sample | None) -> None:
        with self.lock:
            self.catch_up()
            self.world.mount(position, sample)

    def catch_up(self) -> None:
        now_s = self.clock.monotonic()
        while now_s >= self._next_s:
            at_s, begins, fault = self._timeline[self._passed]
            self._passed += 1
            self._next_s = self._next_time()
            self.world.advance(at_s)
            if fault.kind in (*LINK_FAULTS, "power_cycle"):
                self._disturb_link(fault, begins)
            else:
                self._disturb_world(fault, begins)
        if now_s != self.world.seconds:
            self.world.advance(now_s)

    def _next_time(self) -> float:
        return self._timeline[self._passed][0] if self._passed < len(self._timeline) else math.inf

    def _disturb_link(self, fault: Fault, begins: bool) -> None:
        outlet = self.outlets[str(fault.instrument)]
        if not begins:
            outlet.faults.pop(fault.kind, None)
            return
        if fault.kind in ("idle_drop", "failed_reopen", "power_cycle"):
            outlet.generation += 1
        if fault.kind == "power_cycle":
            outlet.emulator.power_on()
        if fault.duration or fault.kind not in ("idle_drop", "power_cycle"):
            outlet.faults[fault.kind] = fault.duration is None

    def _disturb_world(self, fault: Fault, begins: bool) -> None:
        world, key = self.world, (fault.kind, fault.target)
        if not begins:
            world.faults.pop(key, None)
        elif fault.kind == "frozen_reading":
            world.faults[key] = world.slots[fault.position or 0].temperature_c
        else:
            world.faults[key] = fault.loss / 100 if fault.kind == "failed_lamp" else fault.offset
        self._feel_faults()

    def _feel_faults(self) -> None:
        faults = self.world.faults.items()
        self.world.air.shortfall_k = sum(
            size for (kind, _), size in faults if kind == "setpoint_never_reached"
        )
        self.world.relight()

    def snapshot(self) -> Json:
        with self.lock:
            return {
                "world": self.world.snapshot(),
                "emulators": {
                    name: _copy(each.emulator.state) for name, each in self.outlets.items()
                },
                "links": {
                    name: {**each.faults} for name, each in self.outlets.items() if each.faults
                },
                "switched_under_load": self.world.switched_under_load,
                "faults_passed": self._passed,
            }

    def restore(self, saved: Json, samples: Collection[Sample]) -> None:
        self.world.restore(saved["world"], samples)
        for name, outlet in self.outlets.items():
            if name in saved["emulators"]:  # a key that a later release adds takes its default
                outlet.emulator.state = deepcopy(
                    outlet.emulator.defaults | saved["emulators"][name]
                )
            outlet.emulator.apply()
            outlet.faults = dict(saved["links"].get(name, {}))
        self.world.switched_under_load = saved.get("switched_under_load", 0)
        self._passed = saved["faults_passed"]
        self._next_s = self._next_time()
        self._feel_faults()


def _copy(state: Json) -> Json:
    """Deep, but without ``deepcopy``'s cost for the plain values that most settings are."""
    return {
        key: deepcopy(value) if isinstance(value, list | dict) else value
        for key, value in state.items()
    }


def _timeline(faults: Collection[Fault]) -> list[tuple[float, bool, Fault]]:
    """When each fault of the bench begins, and when it ends. Those of the PC are its clock's."""
    aimed = [fault for fault in faults if fault.target is not None]
    events = [(fault.at, True, fault) for fault in aimed]
    events += [(fault.at + fault.duration, False, fault) for fault in aimed if fault.duration]
    return sorted(events, key=lambda event: event[:2])
