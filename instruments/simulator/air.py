"""The air in a climate chamber: it follows its setpoints with a lag, and no faster than it can."""

from dataclasses import dataclass
from math import exp

ROOM_C = 24.0
ROOM_HUMIDITY_PCT = 45.0
DEFAULT_RAMP_K_H = 180.0
TEMPERATURE_LAG_S = 90.0
HUMIDITY_LAG_S = 240.0
IDLE_LAG_S = 3 * 3600.0
"""A stopped chamber drifts to the room through its insulation."""
COIL_HUMIDITY_PCT = 90.0
"""Cooled air gets no wetter than this: the rest freezes out on the coil."""


def saturation_hpa(temperature_c: float) -> float:
    """The vapour pressure over water, by the Magnus formula."""
    return 6.112 * exp(17.62 * temperature_c / (243.12 + temperature_c))


_ROOM_VAPOUR = ROOM_HUMIDITY_PCT * saturation_hpa(ROOM_C)


@dataclass(slots=True)
class Air:
    temperature_c: float = ROOM_C
    humidity_pct: float = ROOM_HUMIDITY_PCT
    setpoint_c: float | None = None
    """None while the chamber is stopped."""
    humidity_setpoint_pct: float | None = None
    ramp_k_h: float = DEFAULT_RAMP_K_H
    shortfall_k: float = 0.0
    """A weak heater or compressor leaves it this much nearer to the room than it should be."""

    def step(self, seconds: float) -> None:
        goal_c, lag_s, goal_pct = self.setpoint_c, TEMPERATURE_LAG_S, self.humidity_setpoint_pct
        if goal_c is None:
            goal_c, lag_s, goal_pct = ROOM_C, IDLE_LAG_S, None
        elif self.shortfall_k:
            goal_c += self.shortfall_k if goal_c < ROOM_C else -self.shortfall_k
        change = (goal_c - self.temperature_c) * (1 - exp(-seconds / lag_s))
        most = self.ramp_k_h * seconds / 3600
        self.temperature_c += most if change > most else -most if change < -most else change
        if goal_pct is None or self.temperature_c < 0:
            goal_pct = min(_ROOM_VAPOUR / saturation_hpa(self.temperature_c), COIL_HUMIDITY_PCT)
        self.humidity_pct += (goal_pct - self.humidity_pct) * (1 - exp(-seconds / HUMIDITY_LAG_S))
