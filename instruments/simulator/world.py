"""The physical bench: air, lamps, wiring and modules. It knows nothing of any procedure.

Emulators tell it what their outputs do, and ask it what their sensors see.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import asdict, dataclass, field
from math import exp, nan

from pvaging.instruments.rig import Position
from pvaging.instruments.simulator.ageing import Stress
from pvaging.instruments.simulator.air import ROOM_C, Air, saturation_hpa
from pvaging.instruments.simulator.circuits import string_current, string_voltage
from pvaging.instruments.simulator.diode import Diode
from pvaging.instruments.simulator.module import Module
from pvaging.instruments.simulator.noise import Noise
from pvaging.instruments.simulator.settings import SimulatorSettings
from pvaging.results_schema import names
from pvaging.results_schema.records import Json, Sample

ABSORPTANCE = 0.9
HEAT_CAPACITY_J_M2_K = 11_000.0
CHAMBER_LOSS_W_M2_K = 45.0
"""Both faces, in a chamber's forced air."""
OUTDOOR_LOSS_W_M2_K, WIND_LOSS_J_M3_K = 25.0, 6.84
"""Faiman's model, with pvlib's default coefficients."""
LOAD_OHM = 0.02
"""What a load and its leads still drop when it is fully on."""
LONGEST_STEP_S, SHORTEST_STEP_S = 90.0, 5.0
YEAR_S = 365.25 * 86400

# Standard deviations. That of a voltage, a current or an irradiance is a share of the reading.
TEMPERATURE_NOISE_K, HUMIDITY_NOISE_PCT = 0.04, 0.3
LIGHT_NOISE, ELECTRICAL_NOISE, ELECTRICAL_FLOOR = 2e-4, 2e-4, 2e-6

Sky = Callable[[float], tuple[float, float, float, float]]
"""Seconds since the start -> irradiance, air temperature, humidity and wind speed."""


@dataclass(frozen=True)
class Wiring:
    """What ``bench.toml`` says is connected to what, by the instruments' names."""

    positions: Mapping[int, Position]
    tracer: str | None = None
    switch: str | None = None
    uv_light: str | None = None
    lamp_fields: Mapping[str, tuple[str, Mapping[frozenset[int], float]]] = field(
        default_factory=dict
    )
    """For each: the instrument that switches it, and the irradiance of each set of outputs."""


@dataclass(slots=True)
class Slot:
    """A position, and what is in it."""

    number: int
    wired: Position
    sample: Sample | None = None
    module: Module | None = None
    temperature_c: float = ROOM_C
    selected: bool = False
    delivered_w: float = 0.0
    """Negative while a supply drives it."""
    forward_a: float = 0.0


class World:
    def __init__(self, wiring: Wiring, settings: SimulatorSettings, sky: Sky | None = None) -> None:
        self.wiring, self.settings, self.sky = wiring, settings, sky
        self.seconds = 0.0
        self.air = Air()
        self.noise = Noise(settings.seed)
        self.slots = {number: Slot(number, wired) for number, wired in wiring.positions.items()}
        self.irradiance_w_m2 = self.uv_w_m2 = self.wind_m_s = 0.0
        self.switched_under_load = 0
        """How often a contactor moved while current flowed through it."""
        self.faults: dict[tuple[str, str | int | None], float] = {}
        """Those in force, by kind and by instrument or position, each with its size."""
        self._outputs: dict[str, frozenset[int]] = {}
        self._lamps: dict[str, float] = {}
        self._sources: dict[str, tuple[float, float | None]] = {}
        """Those that are on: the voltage, and for a supply the current."""
        self._points: dict[str, tuple[float, float]] = {}
        self._stress: dict[str, Stress] = {}
        self._timers: dict[str, tuple[float, Callable[[], None]]] = {}
        self._sensors = {slot.wired.temperature_channel: slot for slot in self.slots.values()}
        self._step(0.0)

    def mount(self, position: int, sample: Sample | None) -> None:
        """A sample keeps its stress while it is out, and when it comes back in another place."""
        slot = self.slots[position]
        if slot.sample != sample:
            slot.sample, slot.module = sample, None
            if sample is not None:
                slot.module = Module(sample.nameplate, self.settings.ageing_at(position))
                slot.module.stress = self._stress.setdefault(sample.id, slot.module.stress)
                self._weather(slot.module, sample)
            self._points.clear()

    # What emulators do to it.

    def run_chamber(self, temperature_c: float | None, humidity_pct: float | None) -> None:
        """None stops the chamber, or its humidity control."""
        self.air.setpoint_c, self.air.humidity_setpoint_pct = temperature_c, humidity_pct

    def set_outputs(self, instrument: str, on: Collection[int]) -> None:
        """All of an instrument's relays that are closed."""
        if self._outputs.get(instrument) != frozenset(on):
            self._outputs[instrument] = frozenset(on)
            self._contacts_moved()
            self.relight()

    def set_lamp(self, instrument: str, irradiance_w_m2: float) -> None:
        self._lamps[instrument] = irradiance_w_m2
        self.relight()

    def set_load(self, instrument: str, voltage_v: float | None) -> None:
        """Sink whatever current holds this voltage; None is off."""
        self._set_source(instrument, None if voltage_v is None else (voltage_v, None))

    def set_supply(self, instrument: str, current_a: float | None, voltage_v: float = 0.0) -> None:
        """Drive this current, up to this voltage; None is off."""
        self._set_source(instrument, None if current_a is None else (voltage_v, current_a))

    def _set_source(self, instrument: str, setting: tuple[float, float | None] | None) -> None:
        self._points.pop(instrument, None)
        if setting is None:
            self._sources.pop(instrument, None)
        else:
            self._sources[instrument] = setting

    def set_timer(self, instrument: str, at_s: float | None, action: Callable[[], None]) -> None:
        """What an instrument will do by itself, though nobody talks to it; None calls it off."""
        self._timers.pop(instrument, None)
        if at_s is not None:
            self._timers[instrument] = at_s, action

    # What emulators see of it.

    def diodes(self, instrument: str) -> list[Diode]:
        """The samples in series across its terminals, in their light and at their temperature."""
        return [
            slot.module.diode(self._light_on(slot), slot.temperature_c)
            for slot in self._string(instrument)
            if slot.module
        ]

    def read_air(self) -> tuple[float, float]:
        """A chamber's own sensors: °C and % RH."""
        humidity_pct = self.air.humidity_pct + HUMIDITY_NOISE_PCT * self._noise()
        temperature_c = self.air.temperature_c + TEMPERATURE_NOISE_K * self._noise()
        return temperature_c, min(max(humidity_pct, 0.0), 100.0)

    @property
    def sources_on(self) -> list[str]:
        """The supplies, loads and tracers whose outputs are on."""
        return list(self._sources)

    def alarmed(self, instrument: str) -> bool:
        return ("chamber_alarm", instrument) in self.faults

    def read_point(self, instrument: str) -> tuple[float, float]:
        """At its terminals: volts, and amperes that are positive in the way its role works."""
        voltage_v, current_a = self._point(instrument)
        return self.measured(voltage_v), self.measured(current_a)

    def measured(self, true: float) -> float:
        """A voltage or a current with a meter's noise."""
        return true + (ELECTRICAL_NOISE * true + ELECTRICAL_FLOOR) * self._noise()

    def read_channel(self, name: str) -> float:
        """What the sensor of this name sees, in the unit that the name ends in. NaN is open."""
        if slot := self._sensors.get(name):
            if self.faults:
                if ("open_thermocouple", slot.number) in self.faults:
                    return nan
                if ("frozen_reading", slot.number) in self.faults:
                    return self.faults["frozen_reading", slot.number]
            return slot.temperature_c + TEMPERATURE_NOISE_K * self._noise()
        if name.endswith("_w_m2"):
            light = self.uv_w_m2 if name.startswith("uv_") else self.irradiance_w_m2
            return light + LIGHT_NOISE * (light + 10) * self._noise()
        if name.endswith("_c"):
            return self.air.temperature_c + TEMPERATURE_NOISE_K * self._noise()
        if name.endswith("_pct"):
            return self.read_air()[1]
        return self.measured(self.wind_m_s if name == names.WIND_SPEED else 0.0)

    def _noise(self) -> float:
        return self.settings.noise * self.noise.draw()

    # Light and current.

    def relight(self) -> None:
        """Work out the light anew, after a lamp, a relay or a fault has changed."""
        self._points.clear()
        if self.sky:
            return
        lamps = dict(self._lamps)
        for name, (switched_by, levels) in self.wiring.lamp_fields.items():
            closed = self._outputs.get(switched_by, frozenset())
            lamps[name] = max((level for on, level in levels.items() if on <= closed), default=0.0)
        for name in lamps:
            lamps[name] *= 1 - self.faults.get(("failed_lamp", name), 0.0)
        self.uv_w_m2 = lamps.pop(self.wiring.uv_light or "", 0.0)
        self.irradiance_w_m2 = sum(lamps.values(), 0.0)

    def _contacts_moved(self) -> None:
        closed = self._outputs.get(self.wiring.switch or "", frozenset())
        for slot in self.slots.values():
            wired = slot.wired
            selected = wired.contact in closed
            if selected != slot.selected:
                self.switched_under_load += any(
                    name in self._sources for name in (self.wiring.tracer, wired.supply, wired.load)
                )
                slot.selected = selected

    def _string(self, instrument: str) -> list[Slot]:
        """The mounted samples across its terminals; none where their circuit is open."""
        slots = self.slots.values()
        string = [slot for slot in slots if instrument in (slot.wired.supply, slot.wired.load)]
        if instrument == self.wiring.tracer and (
            traced := [slot for slot in slots if slot.selected or not self.wiring.switch]
        ):
            string = traced[:1]
        elif any(slot.selected for slot in string):
            return []
        if self.faults and any(("open_circuit", slot.number) in self.faults for slot in string):
            return []
        return [slot for slot in string if slot.module]

    def _light_on(self, slot: Slot) -> float:
        dark = slot.wired.outside and self.wiring.switch and not slot.selected
        return 0.0 if dark else self.irradiance_w_m2

    def _point(self, instrument: str, heat: bool = False) -> tuple[float, float]:
        if not heat and (point := self._points.get(instrument)):
            return point
        set_v, forward_a = self._sources.get(instrument, (None, None))
        if not self.irradiance_w_m2 and forward_a is None and (set_v or 0.0) >= 0:
            return 0.0, 0.0  # half of an outdoor run is night, which needs no diode solved
        string = self.diodes(instrument)
        if not string:
            voltage_v, current_a = (set_v or 0.0) if forward_a else 0.0, 0.0
        elif set_v is None:
            voltage_v, current_a = string_voltage(string, 0.0), 0.0
        elif forward_a is None:
            voltage_v, current_a = set_v, string_current(string, set_v)
            if current_a <= 0:
                voltage_v, current_a = string_voltage(string, 0.0), 0.0
            elif voltage_v < current_a * LOAD_OHM:
                current_a = string_current(string, 0.0, LOAD_OHM)
                voltage_v = current_a * LOAD_OHM
        else:
            voltage_v, current_a = string_voltage(string, -forward_a), -forward_a
            if voltage_v > set_v:
                current_a = min(string_current(string, set_v), 0.0)
                voltage_v = string_voltage(string, current_a)
        if heat:
            for slot in self._string(instrument):
                slot.delivered_w = voltage_v * current_a / len(string)
                slot.forward_a = max(-current_a, 0.0)
        point = self._points[instrument] = voltage_v, abs(current_a)
        return point

    # Time.

    def advance(self, to_s: float) -> None:
        """Catch up with the clock. Less than a few seconds is left for the next call."""
        behind_s = to_s - self.seconds
        if behind_s >= SHORTEST_STEP_S:
            steps = int(behind_s // LONGEST_STEP_S) + 1
            for _ in range(steps):
                self.seconds += behind_s / steps
                self._step(behind_s / steps)
                for name in [name for name, due in self._timers.items() if due[0] <= self.seconds]:
                    self._timers.pop(name)[1]()
            self.seconds = to_s

    def _step(self, seconds: float) -> None:
        air, before_c = self.air, self.air.temperature_c
        if self.sky:
            self.irradiance_w_m2, air.temperature_c, air.humidity_pct, self.wind_m_s = self.sky(
                self.seconds
            )
            loss = OUTDOOR_LOSS_W_M2_K + WIND_LOSS_J_M3_K * self.wind_m_s
        else:
            air.step(seconds)
            loss = CHAMBER_LOSS_W_M2_K
        for instrument in self._sources:
            self._point(instrument, heat=True)
        self._points.clear()
        mean_air_c = (before_c + air.temperature_c) / 2
        settled = 1 - exp(-seconds * loss / HEAT_CAPACITY_J_M2_K)
        for slot in self.slots.values():
            if not slot.wired.outside:
                goal_c = mean_air_c + self._heat_w_m2(slot) / loss
                if self.faults:
                    goal_c += self.faults.get(("module_too_hot", slot.number), 0.0)
                slot.temperature_c += (goal_c - slot.temperature_c) * settled
                self._age(slot, seconds)
            slot.delivered_w = slot.forward_a = 0.0

    def _heat_w_m2(self, slot: Slot) -> float:
        absorbed = ABSORPTANCE * (self.irradiance_w_m2 + self.uv_w_m2)
        if slot.module is None:
            return absorbed
        if (ohm := slot.wired.passive_load_ohm) and self.irradiance_w_m2 and not slot.selected:
            diode = slot.module.diode(self.irradiance_w_m2, slot.temperature_c)
            slot.delivered_w = string_current([diode], 0.0, ohm) ** 2 * ohm
        return absorbed - slot.delivered_w / slot.module.nameplate.area_m2

    def _age(self, slot: Slot, seconds: float) -> None:
        module, air = slot.module, self.air
        if module is None or slot.sample is None:
            return
        if self.sky:
            self._weather(module, slot.sample)
            return
        # A module that is warmer than the air is drier than it, and a colder one wetter.
        humidity_pct = air.humidity_pct
        if abs(slot.temperature_c - air.temperature_c) > 0.01:
            ratio = saturation_hpa(air.temperature_c) / saturation_hpa(slot.temperature_c)
            humidity_pct = min(humidity_pct * ratio, 100.0)
        module.age(
            seconds / 3600,
            slot.temperature_c,
            humidity_pct,
            self.irradiance_w_m2,
            self.uv_w_m2,
            slot.forward_a,
        )

    def _weather(self, module: Module, sample: Sample) -> None:
        """Years in the field cost a stated share each, so that an analysis can be held to it."""
        years = sample.age_years + (self.seconds / YEAR_S if self.sky else 0.0)
        module.retained = max((1 - self.settings.yearly_loss / 100) ** years, 1e-6)

    # Across processes. What the emulators do to it, they do again from their own settings.

    def snapshot(self) -> Json:
        return {
            "seconds": self.seconds,
            "noise": self.noise.state,
            "air": [self.air.temperature_c, self.air.humidity_pct],
            "slots": {
                str(number): [slot.sample and slot.sample.id, slot.temperature_c]
                for number, slot in self.slots.items()
            },
            "stress": {sample: asdict(stress) for sample, stress in self._stress.items()},
            "faults": [[*key, size] for key, size in self.faults.items()],
        }

    def restore(self, saved: Json, samples: Collection[Sample]) -> None:
        self.seconds, self.noise.state = saved["seconds"], saved["noise"]
        self.air.temperature_c, self.air.humidity_pct = saved["air"]
        self._stress = {sample: Stress(**stress) for sample, stress in saved["stress"].items()}
        self.faults = {(kind, target): size for kind, target, size in saved["faults"]}
        by_id = {sample.id: sample for sample in samples}
        for number, slot in self.slots.items():
            sample_id, slot.temperature_c = saved["slots"].get(str(number), (None, ROOM_C))
            self.mount(number, None)
            self.mount(number, by_id.get(sample_id))
        if self.sky:
            self.irradiance_w_m2, _, _, self.wind_m_s = self.sky(self.seconds)
