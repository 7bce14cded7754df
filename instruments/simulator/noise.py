"""Seeded sensor noise whose whole state is one integer, so that a snapshot stays small."""

from functools import cache
from statistics import NormalDist

_BITS = 12
_MASK = (1 << 48) - 1


@cache
def _quantiles() -> list[float]:
    normal, count = NormalDist(), 1 << _BITS
    return [normal.inv_cdf((index + 0.5) / count) for index in range(count)]


class Noise:
    """The generator of ``drand48``, whose top bits choose a quantile of the normal distribution."""

    def __init__(self, seed: int) -> None:
        self.state = (seed * 0x9E3779B97F4A7C15 + 0x330E) & _MASK
        self._quantiles = _quantiles()

    def draw(self) -> float:
        self.state = state = (self.state * 0x5DEECE66D + 0xB) & _MASK
        return self._quantiles[state >> (48 - _BITS)]
