"""Rate laws. Each mechanism's damage is about the fraction of power that it has cost.

The forms and activation energies are from the literature. The five rates at reference conditions
are not: they were chosen so that the three tests of Nam et al. (Energies 2025, 18, 304) end near
that paper's losses. They describe no real module.
"""

from dataclasses import dataclass
from math import exp
from typing import Annotated

from pydantic import Field

from pvaging.results_schema.settings import Settings

BOLTZMANN_EV_K = 8.617333e-5
ZERO_CELSIUS_K = 273.15

LIGHT_INDUCED_LOSS = 0.0128
"""Where it saturates."""
LIGHT_INDUCED_DOSE_KWH_M2 = 1.5

CORROSION_PER_H = 1.17e-5
"""At 85 °C and 85 % RH."""
CORROSION_EV = 0.70
CORROSION_HUMIDITY_EXPONENT = 1.52
"""Peck's law, with Subramaniyan's (2018) figures for mono-Si modules in the field."""

FATIGUE_PER_CYCLE = 6.75e-5
"""For a swing of 125 K."""
FATIGUE_SWING_K = 125.0
FATIGUE_EXPONENT = 2.0
"""Coffin-Manson, for solder."""
REVERSAL_K = 2.0
"""A smaller turn of the temperature does not end a swing."""

DELAMINATION_PER_CYCLE = 1.0e-5
"""For a swing of 125 K at 85 % RH."""

DISCOLORATION_PER_H = 1.1e-4
"""At 85 °C under 1000 W/m² of sunlight."""
DISCOLORATION_EV = 0.31
"""Sinha (2018), for the browning of EVA."""
UV_SHARE_OF_SUNLIGHT = 0.05

Multiplier = Annotated[float, Field(ge=0, le=1e4, strict=True)]


class Ageing(Settings):
    """How prone a module is to each mechanism: 1 is the default module, and 0 is immune."""

    light_induced: Multiplier = 1.0
    corrosion: Multiplier = 1.0
    fatigue: Multiplier = 1.0
    delamination: Multiplier = 1.0
    discoloration: Multiplier = 1.0


def arrhenius(activation_ev: float, temperature_c: float) -> float:
    """A rate at this temperature over the rate at 85 °C."""
    inverse_k = 1 / (85 + ZERO_CELSIUS_K) - 1 / (temperature_c + ZERO_CELSIUS_K)
    return exp(activation_ev / BOLTZMANN_EV_K * inverse_k)


@dataclass(slots=True)
class Stress:
    """What a module has been through, each as its equivalent at the reference conditions."""

    dose_kwh_m2: float = 0.0
    damp_hours: float = 0.0
    cycles: float = 0.0
    damp_cycles: float = 0.0
    light_hours: float = 0.0
    swing_from_c: float | None = None
    swing_to_c: float = 0.0

    def add(
        self, hours: float, temperature_c: float, humidity_pct: float, suns: float, injection: float
    ) -> None:
        """``suns`` is the light that discolours; ``injection`` the carriers, in suns too."""
        self.dose_kwh_m2 += hours * injection
        wetness = (humidity_pct / 85) ** CORROSION_HUMIDITY_EXPONENT
        self.damp_hours += hours * wetness * arrhenius(CORROSION_EV, temperature_c)
        if suns:
            self.light_hours += hours * suns * arrhenius(DISCOLORATION_EV, temperature_c)
        if temperature_c != self.swing_to_c or self.swing_from_c is None:
            self._swing(temperature_c, wetness)

    def _swing(self, temperature_c: float, wetness: float) -> None:
        """Count each swing as half a cycle, and while it grows, so that no turn is waited for."""
        start, end = self.swing_from_c, self.swing_to_c
        if start is None:
            self.swing_from_c = self.swing_to_c = temperature_c
            return
        if (temperature_c - end) * (end - start) < 0:
            if abs(temperature_c - end) < REVERSAL_K:
                return
            start = self.swing_from_c = end
        grown = (abs(temperature_c - start) / FATIGUE_SWING_K) ** FATIGUE_EXPONENT
        counted = (abs(end - start) / FATIGUE_SWING_K) ** FATIGUE_EXPONENT
        self.cycles += (grown - counted) / 2
        self.damp_cycles += (grown - counted) / 2 * wetness
        self.swing_to_c = temperature_c

    def damage(self, prone: Ageing) -> dict[str, float]:
        saturation = 1 - exp(-self.dose_kwh_m2 / LIGHT_INDUCED_DOSE_KWH_M2)
        return {
            "light_induced": prone.light_induced * LIGHT_INDUCED_LOSS * saturation,
            "corrosion": prone.corrosion * CORROSION_PER_H * self.damp_hours,
            "fatigue": prone.fatigue * FATIGUE_PER_CYCLE * self.cycles,
            "delamination": prone.delamination * DELAMINATION_PER_CYCLE * self.damp_cycles,
            "discoloration": prone.discoloration * DISCOLORATION_PER_H * self.light_hours,
        }
