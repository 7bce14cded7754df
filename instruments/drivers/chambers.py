"""What climate chambers share. A controller does not know its chamber's range: the user says it."""

from typing import Self

from pydantic import model_validator

from pvaging.instruments.drivers.base import Driver, LinkSettings
from pvaging.instruments.roles import Climate, ClimateRange
from pvaging.results_schema.units import Celsius, KelvinPerHour, Percent


class ChamberSettings(LinkSettings):
    """A chamber's table in ``bench.toml``: its link, and the range from its data sheet."""

    temperature_min: Celsius = -45.0
    temperature_max: Celsius = 100.0
    humidity_control: bool = True
    humidity_min: Percent = 10.0
    humidity_max: Percent = 98.0
    ramp_max: KelvinPerHour | None = None

    @property
    def climate_range(self) -> ClimateRange:
        return ClimateRange(
            (self.temperature_min, self.temperature_max),
            (self.humidity_min, self.humidity_max) if self.humidity_control else None,
            self.ramp_max,
        )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.temperature_min >= self.temperature_max:
            raise ValueError("temperature_min is not below temperature_max; correct one of them")
        if self.humidity_min >= self.humidity_max:
            raise ValueError("humidity_min is not below humidity_max; correct one of them")
        return self


class ChamberDriver(Driver):
    """The base of a chamber's driver, which adds ``set_climate`` and ``read_climate``."""

    Settings = ChamberSettings
    settings: ChamberSettings
    has_limits = False

    @property
    def climate_range(self) -> ClimateRange:
        return self.settings.climate_range

    def require_climate(self, temperature_c: float, humidity_pct: float | None) -> None:
        rated = self.settings
        self.require(
            "a setpoint", temperature_c, rated.temperature_min, rated.temperature_max, "°C"
        )
        if humidity_pct is None:
            return
        if not rated.humidity_control:
            raise self.error(f"has no humidity control, so it cannot hold {humidity_pct:g} %")
        self.require("a humidity", humidity_pct, rated.humidity_min, rated.humidity_max, "%")

    def read_climate(self) -> Climate:
        raise NotImplementedError

    def present_readings(self) -> dict[str, float]:
        climate = self.read_climate()
        return {"temperature_c": climate.temperature_c, "humidity_pct": climate.humidity_pct}

    def remarks(self) -> list[str]:
        return [f"the chamber reports: {alarm}" for alarm in self.read_climate().alarms]

    def limit_temperature(self, low_c: float, high_c: float) -> None:
        """Nothing, unless the controller ``has_limits``."""
