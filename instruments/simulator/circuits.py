"""Where a string of modules in series settles on a supply, a load or a resistor."""

from collections.abc import Callable, Sequence

from pvaging.instruments.simulator.diode import Diode

BYPASS_V = -1.2
"""A weak module in a string is driven no further into reverse than its bypass diodes allow."""


def string_voltage(string: Sequence[Diode], current_a: float) -> float:
    if len(string) == 1:
        return string[0].voltage(current_a)
    return sum(max(diode.voltage(current_a), BYPASS_V) for diode in string)


def string_current(string: Sequence[Diode], voltage_v: float, ohm: float = 0.0) -> float:
    """The current that it delivers into a voltage behind a resistance; negative beyond Voc."""
    if len(string) == 1:
        light, dark, series, shunt, thermal = string[0]
        return Diode(light, dark, series + ohm, shunt, thermal).current(voltage_v)
    return _root(
        lambda current: string_voltage(string, current) - current * ohm - voltage_v,
        -voltage_v / sum(diode.series_ohm for diode in string),
        max(diode.photocurrent_a for diode in string),
    )


def _root(falling: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    if falling(low) <= 0:
        return low
    return float(brentq(falling, low, high, xtol=1e-7)) if falling(high) < 0 else high
