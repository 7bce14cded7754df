"""Lamps, supplies, loads and the switch: bringing them to what the plan demands, or to off."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import isnan

from pvaging.bench.engine import wiring
from pvaging.bench.engine.devices import Devices
from pvaging.bench.engine.logbook import Logbook
from pvaging.bench.engine.needs import light_channel
from pvaging.bench.engine.progress import OutputDemand, Tracker
from pvaging.bench.engine.sensing import Reading, Sensors, temperature_channel
from pvaging.instruments import roles
from pvaging.procedures.steps import Current, Light
from pvaging.results_schema import names
from pvaging.results_schema.records import Sample

_TRACKING_STEP = 0.004
_ZERO = 0.005
"""Of the samples' Isc: a current below this counts as none."""


class Outputs:
    def __init__(self, devices: Devices, sensors: Sensors, book: Logbook) -> None:
        self._devices, self._sensors, self._book, self._rig = devices, sensors, book, devices.rig
        self._lamps = [lamp for lamp in (self._rig.light, self._rig.uv_light) if lamp]
        self.selected: Sample | None = None
        """The sample that is connected to the tracer."""
        self.delivering = True
        """Whether every supply and load that is to be on has taken its setting."""

    def follow(self, demand: OutputDemand, reading: Reading) -> None:
        self.set_light(demand.light, reading)
        self.delivering = True
        for name, string in self._sensors.supplied.items():
            supply = self._rig.supplies[name]
            if current_a := demand.current and self._current_a(demand.current, string, reading):
                limit_v = wiring.compliance_v(supply, string, current_a)
                self._on(supply, supply.drive, current_a, limit_v)
            else:
                self._off(supply)
        for name, string in self._sensors.loaded.items():
            load = self._rig.loads[name]
            if demand.tracking and self.selected not in string:
                self._on(load, load.hold_voltage, self._track(name, string, reading))
            else:
                self._off(load)
        # A sweep ends off, unless its link failed halfway.
        if (tracer := self._rig.tracer) and self._devices.told(tracer, "output") is None:
            self._off(tracer)

    def lamp(self, light: Light) -> roles.Light | None:
        return self._rig.uv_light if light.spectrum == "uv" else self._rig.light

    def set_light(self, light: Light | None, reading: Reading | None = None) -> bool:
        """True if that light is on and has warmed up."""
        wanted = self.lamp(light) if light else None
        for lamp in self._lamps:
            if lamp is not wanted:
                self._darken(lamp)
        if not light or not wanted:
            return False
        was_on = self._devices.told(wanted, "light") == (light.irradiance_w_m2,)
        if not self._devices.tell(wanted, "light", wanted.set_light, light.irradiance_w_m2):
            return False
        ready = bool(self._devices.ask(wanted, wanted.light_ready))
        if ready and was_on and reading and not isnan(measured := reading[light_channel(light)]):
            self._devices.ask(wanted, partial(wanted.trim_light, measured))
        return ready

    def connect(self, sample: Sample | None) -> bool:
        """Give the tracer this sample, or none, once no current flows through the contacts."""
        switch = self._rig.switch
        contact = wiring.position_of(self._rig, sample).contact if sample else None
        if switch is None or self._devices.told(switch, "contact") == (contact,):
            self.selected = sample
            return True
        known = self._devices.told(switch, "contact") is not None
        moved = [each for each in (self.selected, sample) if each] if known else self._book.samples
        # A resistor cannot be switched off, but its sample can.
        passive = any(wiring.position_of(self._rig, each).passive_load_ohm for each in moved)
        if passive and not all([self._darken(lamp) for lamp in self._lamps]):  # noqa: C419
            return False
        if not all([self._is_dead(source) for source in self._sources_of(moved)]):  # noqa: C419
            return False
        if not self._devices.tell(switch, "contact", switch.select, contact):
            return False
        self.selected = sample
        return True

    def all_off(self) -> list[str]:
        """Try every action, whatever fails, and name those that did. The chamber is left alone."""
        rig, devices = self._rig, self._devices
        devices.retry_now()
        actions: list[tuple[object, Callable[[], bool]]] = [
            (lamp, partial(devices.insist, lamp, "light", lamp.set_light, 0.0))
            for lamp in self._lamps
        ]
        for source in (*rig.supplies.values(), *rig.loads.values(), rig.tracer):
            if source:
                actions.append((source, partial(devices.insist, source, "output", source.off)))
        failed = [device for device, action in actions if not _succeeds(action)]
        # Behind a source that may be live the switch rightly stays shut, and nobody should open it.
        if rig.switch and not _succeeds(partial(self.connect, None)) and not failed:
            failed.append(rig.switch)
        return [name for name, each in rig.instruments.items() if any(each is f for f in failed)]

    def centre_tracker(self, sample: Sample, vmp_v: float, reading: Reading) -> None:
        """A sweep has shown where the power point is, which may be on another hill."""
        name = wiring.position_of(self._rig, sample).load
        if name and self._sensors.loaded.get(name) == [sample]:
            self._book.progress.trackers[name] = Tracker(vmp_v / self._vmp_v(sample, reading))

    def _on(self, source: roles.Source, command: Callable[..., None], *values: float) -> None:
        self.delivering &= self._devices.tell(source, "output", command, *values)

    def _darken(self, lamp: roles.Light) -> bool:
        return self._devices.tell(lamp, "light", lamp.set_light, 0.0)

    def _off(self, source: roles.Source) -> bool:
        return self._devices.tell(source, "output", source.off)

    def _sources_of(self, samples: Sequence[Sample]) -> Iterator[roles.Source]:
        if self._rig.tracer:
            yield self._rig.tracer
        for name in wiring.strings(self._rig, samples, "supply"):
            yield self._rig.supplies[name]
        for name in wiring.strings(self._rig, samples, "load"):
            yield self._rig.loads[name]

    def _is_dead(self, source: roles.Source) -> bool:
        """Turn a source off, and give its current a moment to read zero."""
        isc_a = max((sample.nameplate.isc_a for sample in self._book.header.samples), default=1.0)
        self._off(source)
        for _ in range(5):
            point = self._devices.ask(source, source.read_point)
            if point is None or abs(point.current_a) < _ZERO * isc_a:
                return point is not None
            self._rig.clock.sleep(0.5)
        self._devices.forget(source, "output")
        return False

    def _current_a(self, current: Current, string: list[Sample], reading: Reading) -> float:
        """The least that any sample of the string should get."""
        amperes = []
        for sample in string:
            imp_a, isc_a = (self._book.parameter(sample, name) for name in ("imp_a", "isc_a"))
            sensor = temperature_channel(sample)
            sensor = sensor if sensor in self._sensors.module_channels else names.AIR_TEMPERATURE
            if current.window_c is None or current.window_c.holds(reading[sensor]):
                amperes.append(current.imp * imp_a + current.isc * isc_a)
            else:
                amperes.append(current.otherwise_imp * imp_a)
        return max(float(f"{min(amperes):.4g}"), 0.0)

    def _track(self, name: str, string: list[Sample], reading: Reading) -> float:
        """Perturb and observe, around the voltage that the modules' temperature predicts."""
        tracker = self._book.progress.trackers.setdefault(name, Tracker())
        irradiance, point = reading[names.IRRADIANCE], self._sensors.load_points.get(name)
        if point and irradiance > 50 and not isnan(power_w := point.voltage_v * point.current_a):
            lit_a = string[0].nameplate.isc_a * irradiance / 1000
            if point.current_a < 0.1 * lit_a:
                tracker.ratio -= 10 * _TRACKING_STEP  # at open circuit there is no slope to follow
            elif abs(irradiance - tracker.irradiance_w_m2) < 0.05 * irradiance:
                if power_w / irradiance < tracker.power_w / tracker.irradiance_w_m2:
                    tracker.direction *= -1
                tracker.ratio += tracker.direction * _TRACKING_STEP
            tracker.ratio = min(max(tracker.ratio, 0.5), 1.15)
            tracker.power_w, tracker.irradiance_w_m2 = power_w, irradiance
        voltage_v = tracker.ratio * sum(self._vmp_v(sample, reading) for sample in string)
        return float(f"{min(voltage_v, self._rig.loads[name].rating.voltage_v):.4g}")

    def _vmp_v(self, sample: Sample, reading: Reading) -> float:
        module_c = reading[temperature_channel(sample)]
        warmer_k = 0.0 if isnan(module_c) else round(module_c) - 25
        plate = sample.nameplate
        return plate.vmp_v + plate.voc_v * plate.beta_voc_pct_k / 100 * warmer_k


def still_on(failed: Sequence[str]) -> str:
    return f"{', '.join(failed)} could NOT be switched off: do so by hand"


def _succeeds(action: Callable[[], bool]) -> bool:
    try:
        return action()
    except Exception:  # even a driver's own bug must not keep the next output on
        return False
