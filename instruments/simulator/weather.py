"""Weather for an outdoor bench. It is a function of time alone, so it needs no saved state."""

from collections.abc import Sequence
from datetime import UTC, datetime
from math import cos, floor, pi, radians, sin, tanh
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from pvaging.instruments.simulator.air import saturation_hpa
from pvaging.instruments.simulator.noise import Noise
from pvaging.instruments.simulator.settings import WeatherSettings
from pvaging.results_schema.records import Floats

DAY_S = 86400.0
SOLAR_CONSTANT_W_M2 = 1353.0
_NOON_OF_EQUINOX = datetime(2000, 3, 20, 12, tzinfo=UTC)
_TROPICAL_YEAR_DAYS = 365.2422
_SEASON_LAG_DAYS = 30


class Weather(NamedTuple):
    irradiance_w_m2: float
    """In the plane of the modules."""
    air_temperature_c: float
    humidity_pct: float
    wind_m_s: float


class BuiltInClimate:
    """A temperate site at longitude 0, with seasons, dull spells of days, and passing clouds.

    The clear sky is Meinel's: a beam of 1353·0.7^(AM^0.678) W/m², and a tenth more as diffuse.
    """

    def __init__(self, settings: WeatherSettings, seed: int, start: datetime) -> None:
        self._start_days = (start - _NOON_OF_EQUINOX).total_seconds() / DAY_S
        self._north = 1.0 if settings.latitude >= 0 else -1.0
        self._latitude = radians(settings.latitude)
        self._plane = radians(settings.latitude - self._north * settings.tilt)
        self._mean_c = 28 - 0.006 * settings.latitude**2
        self._cloud_line = NormalDist().inv_cdf(min(max(settings.cloudiness / 100, 1e-9), 1 - 1e-9))
        noise = Noise(seed + 1)
        # A prime number of draws, so that the layers that share them do not repeat together.
        self._draws = [noise.draw() for _ in range(4099)]

    def __call__(self, seconds: float) -> Weather:
        days = self._start_days + seconds / DAY_S
        spell = self._wander(days / 1.5)
        passing = (
            0.85 * spell + 0.4 * self._wander(days * 8 + 900) + 0.35 * self._wander(days * 144)
        )
        cover = (1 + tanh(4 * (passing + self._cloud_line))) / 2
        beam, diffuse = self._clear_sky(days)
        season = self._north * sin(2 * pi * (days - _SEASON_LAG_DAYS) / _TROPICAL_YEAR_DAYS)
        mean_c = (
            self._mean_c + 14 * abs(self._latitude) * season + 2 * self._wander(days / 3 + 2000)
        )
        swing_k = 4.5 - 1.5 * tanh(spell)
        air_c = mean_c + swing_k * cos(2 * pi * (days - 0.125))
        return Weather(
            beam * (1 - 0.82 * cover) + diffuse,
            air_c,
            min(90 * saturation_hpa(mean_c - swing_k) / saturation_hpa(air_c), 100.0),
            abs(2 + 1.2 * self._wander(days * 6 + 3000)),
        )

    def _clear_sky(self, days: float) -> tuple[float, float]:
        """The beam in the modules' plane, and the diffuse light."""
        declination = radians(23.44) * sin(2 * pi * days / _TROPICAL_YEAR_DAYS)
        up, across = sin(declination), cos(declination) * cos(2 * pi * days)
        height = sin(self._latitude) * up + cos(self._latitude) * across
        if height < 0.01:
            return 0.0, 0.0
        beam = SOLAR_CONSTANT_W_M2 * 0.7 ** (height**-0.678)
        return beam * max(sin(self._plane) * up + cos(self._plane) * across, 0.0), 0.1 * beam

    def _wander(self, at: float) -> float:
        """A smooth random curve of unit variance that takes a new value at each whole number."""
        index, draws = floor(at), self._draws
        turn = (at - index) * pi / 2
        return draws[index % len(draws)] * cos(turn) + draws[(index + 1) % len(draws)] * sin(turn)


class RecordedWeather:
    """A record that is interpolated, and played again from its start once it ends."""

    def __init__(self, seconds: Floats, columns: Sequence[Floats], period_s: float) -> None:
        """``seconds`` ascend, and count from the simulator's start; ``columns`` as in Weather."""
        self._first_s, self._period_s = float(seconds[0]), period_s
        self._seconds = np.append(seconds - seconds[0], period_s)
        self._rows = np.column_stack([np.append(column, column[0]) for column in columns])

    def __call__(self, seconds: float) -> Weather:
        at_s = (seconds - self._first_s) % self._period_s
        after = min(int(self._seconds.searchsorted(at_s, "right")), len(self._seconds) - 1)
        from_s, to_s = self._seconds[after - 1 : after + 1].tolist()
        share = (at_s - from_s) / (to_s - from_s)
        earlier, later = self._rows[after - 1 : after + 1].tolist()
        return Weather(*[a + (b - a) * share for a, b in zip(earlier, later, strict=True)])
