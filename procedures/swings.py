"""What thermal cycling and humidity freeze share: two extremes, and a limit to the pace between."""

from typing import Self

from pydantic import model_validator

from pvaging.procedures.legs import Cycled, Recovering
from pvaging.procedures.steps import Ramp
from pvaging.results_schema.conditions import Band, Conditions
from pvaging.results_schema.errors import InputError
from pvaging.results_schema.units import Celsius, Kelvin, KelvinPerHour

# Falling modules trail the setpoint by about this much. To wait for more would stall each cycle.
_TRAIL_K = 12.0


class Swinging(Cycled, Recovering):
    """Cycles between a cold and a hot extreme, each from room temperature back to it."""

    cold: Celsius
    hot: Celsius
    temperature_tolerance: Kelvin
    fastest_ramp: KelvinPerHour
    ramp: KelvinPerHour = 85
    """Of the setpoint: below the limit, as a current heats the modules too."""

    def at(self, temperature_c: float, humidity_pct: Band | None = None) -> Conditions:
        band = Band.around(temperature_c, self.temperature_tolerance)
        return Conditions(temperature_c=band, humidity_pct=humidity_pct)

    def ramp_to(self, temperature_c: float) -> Ramp:
        return Ramp(temperature_c=temperature_c, rate_k_h=self.ramp, until=self.at(temperature_c))

    def ramp_to_room(self) -> Ramp:
        room_c = min(max(self.recovery_temperature, self.cold), self.hot)
        near = Conditions(temperature_c=Band.around(room_c, _TRAIL_K))
        return Ramp(temperature_c=room_c, rate_k_h=self.ramp, until=near)

    @model_validator(mode="after")
    def _swing_makes_sense(self) -> Self:
        if self.hot - self.cold <= 5 * self.temperature_tolerance:
            raise InputError("hot must lie above cold by over five tolerances; check both")
        if self.ramp > self.fastest_ramp:
            raise InputError(f"ramp is above fastest_ramp, {self.fastest_ramp:g} K/h; lower it")
        return self
