"""Tolerance bands: the one meaning of "in band", for the engine and for the audit alike."""

import math
from collections.abc import Iterable
from typing import Any, Literal, Self

from pvaging.results_schema import names
from pvaging.results_schema.records import Record


class Band(Record):
    """A closed range; an end that is None is open."""

    low: float | None = None
    high: float | None = None

    @classmethod
    def around(cls, centre: float, tolerance: float) -> Self:
        return cls(low=centre - tolerance, high=centre + tolerance)

    def holds(self, value: Any) -> Any:
        """Whether a value, or each of an array's, is inside. A missing value (NaN) is not."""
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        return (value >= low) & (value <= high)

    def describe(self, unit: str) -> str:
        if self.low is None:
            return "any" if self.high is None else f"≤ {self.high:g} {unit}"
        if self.high is None:
            return f"≥ {self.low:g} {unit}"
        return f"{(self.low + self.high) / 2:g} ± {(self.high - self.low) / 2:g} {unit}"


class Conditions(Record):
    """The bands that must all hold at once."""

    temperature_c: Band | None = None
    humidity_pct: Band | None = None
    irradiance_w_m2: Band | None = None
    uv_irradiance_w_m2: Band | None = None
    on: Literal["modules", "air"] = "modules"
    """Whose temperature is meant."""

    def bands(self, module_channels: Iterable[str]) -> dict[str, Band]:
        """The band of each channel. Where no module has a sensor, the air stands in for them."""
        modules = list(module_channels) if self.on == "modules" else []
        wanted = {
            **dict.fromkeys(modules or [names.AIR_TEMPERATURE], self.temperature_c),
            names.HUMIDITY: self.humidity_pct,
            names.IRRADIANCE: self.irradiance_w_m2,
            names.UV_IRRADIANCE: self.uv_irradiance_w_m2,
        }
        return {channel: band for channel, band in wanted.items() if band is not None}

    def describe(self) -> str:
        parts = [
            (f"{self.on} ", self.temperature_c, "°C"),
            ("", self.humidity_pct, "% RH"),
            ("", self.irradiance_w_m2, "W/m²"),
            ("UV ", self.uv_irradiance_w_m2, "W/m²"),
        ]
        return ", ".join(lead + band.describe(unit) for lead, band, unit in parts if band)
