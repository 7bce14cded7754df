"""A field of lamps, sun or UV, switched in groups by another instrument's outputs."""

from typing import Annotated, Any, Self

from pydantic import Field, StrictInt, model_validator

from pvaging.instruments.clock import Clock
from pvaging.instruments.drivers.base import Device, DeviceSettings
from pvaging.instruments.drivers.relays import Relays
from pvaging.results_schema.settings import Settings
from pvaging.results_schema.units import Seconds, Unit


class Level(Settings):
    irradiance: Annotated[float, Unit("W/m^2", above=0)]
    outputs: frozenset[StrictInt] = Field(min_length=1)
    """Those that are on at this level."""


class LampFieldSettings(DeviceSettings):
    switched_by: str
    levels: tuple[Level, ...] = Field(min_length=1)
    warm_up: Seconds = 0.0
    restrike: Seconds = 0.0
    """How long a lamp must have been off before it is struck again."""

    @classmethod
    def example(cls) -> dict[str, Any]:
        levels = [{"irradiance": "1000 W/m^2", "outputs": [1, 2]}]
        return {"switched_by": "relays", "levels": levels, "warm_up": "3 min", "restrike": "9 min"}

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        for key in ("irradiance", "outputs"):
            if len({getattr(level, key) for level in self.levels}) < len(self.levels):
                raise ValueError(f"two levels have the same {key}; remove or correct one")
        return self

    @property
    def outputs(self) -> frozenset[int]:
        return frozenset().union(*(level.outputs for level in self.levels))


class LampField(Device):
    title = "Lamp field on relays"
    roles = ("light",)
    Settings = LampFieldSettings

    def __init__(
        self, name: str, settings: LampFieldSettings, clock: Clock, relays: Relays
    ) -> None:
        self.name, self.settings, self.clock, self.relays = name, settings, clock, relays
        self._all = sorted(settings.outputs)
        self._levels = {level.irradiance: level.outputs for level in settings.levels}
        self._wanted: frozenset[int] = frozenset()
        self._lit: frozenset[int] = frozenset()
        self._cool_at = dict.fromkeys(self._all, float("-inf"))
        self._warm_at = float("-inf")

    def identify(self) -> str:
        return f"{self.title} of {self.relays.identify()}"

    def forgot_settings(self) -> bool:
        return bool(self._lit) and self.relays.read_outputs(self._all) != self._lit

    def level_for(self, irradiance_w_m2: float) -> float:
        if irradiance_w_m2 == 0:
            return 0.0
        return min(self._levels, key=lambda level: abs(level - irradiance_w_m2))

    def set_light(self, irradiance_w_m2: float) -> None:
        self.require("an irradiance", irradiance_w_m2, 0.0, float("inf"), "W/m²")
        self._wanted = self._levels.get(self.level_for(irradiance_w_m2), frozenset())
        # Lamps that an earlier process lit, or that a power cut put out, must cool like any others.
        burning = frozenset(self.relays.read_outputs(self._all))
        hot, self._lit = self._lit | burning, burning & self._wanted
        self.relays.set_outputs([n for n in self._all if n not in self._wanted], False)
        for output in hot - self._lit:
            self._cool_at[output] = self.clock.monotonic() + self.settings.restrike
        self._strike()

    def light_ready(self) -> bool:
        self._strike()
        if not self._wanted:
            return True
        return self._lit == self._wanted and self.clock.monotonic() >= self._warm_at

    def trim_light(self, measured_w_m2: float) -> None:
        """Switched lamps cannot be dimmed."""

    def _strike(self) -> None:
        dark = self._wanted - self._lit
        if dark and all(self.clock.monotonic() >= self._cool_at[output] for output in dark):
            self.relays.set_outputs(sorted(dark), True)
            self._lit = self._wanted
            self._warm_at = self.clock.monotonic() + self.settings.warm_up
