"""Which samples hang on which instrument, and the limits that follow from that."""

from collections.abc import Iterable, Sequence
from typing import Literal

from pvaging.bench.engine.needs import Needs
from pvaging.instruments.rig import Position, Rig
from pvaging.instruments.roles import Chamber, Source, Supply
from pvaging.results_schema.records import Sample

STEER_UP_K, STEER_DOWN_K = 10.0, 45.0
"""How far the air may be offset to bring the modules to a temperature."""


def position_of(rig: Rig, sample: Sample) -> Position:
    """A sample with no place on the bench, as on one that is only a chamber, has no wires."""
    return rig.positions.get(sample.position or 0) or Position()


def strings(
    rig: Rig, samples: Iterable[Sample], of: Literal["supply", "load"]
) -> dict[str, list[Sample]]:
    """The samples in series on each supply, or on each load."""
    found: dict[str, list[Sample]] = {}
    for sample in samples:
        if name := getattr(position_of(rig, sample), of):
            found.setdefault(name, []).append(sample)
    return found


def voltage_limit_v(source: Source, string: Sequence[Sample]) -> float:
    """Where it trips: above the samples' voltage at -40 °C with Imp forward, some 1.3 Voc."""
    return min(1.5 * sum(each.nameplate.voc_v for each in string), source.rating.voltage_v)


def compliance_v(supply: Supply, string: Sequence[Sample], current_a: float) -> float:
    """What a supply rises to on an open circuit: short of tripping, and within its power."""
    volts = min(0.95 * voltage_limit_v(supply, string), 0.995 * supply.rating.power_w / current_a)
    return float(f"{volts:.4g}")


def current_limit_a(source: Source, string: Sequence[Sample]) -> float:
    """Above any current that sun or plan gives, cloud edges included."""
    return min(1.5 * max(each.nameplate.isc_a for each in string), source.rating.current_a)


def temperature_limits_c(chamber: Chamber, needs: Needs) -> tuple[float, float]:
    """For the controller's own limits: just outside all that this plan can ask for."""
    coldest, hottest = needs.span_c
    if needs.steers or needs.measures:
        coldest = min(coldest, 25 - STEER_DOWN_K)
    low, high = chamber.climate_range.temperature_c
    return max(coldest - 10, low), min(hottest + STEER_UP_K + 5, high)


def describe_load(rig: Rig, sample: Sample, samples: Iterable[Sample]) -> str:
    position = position_of(rig, sample)
    if position.passive_load_ohm:
        return f"passive load of {position.passive_load_ohm:g} ohm; the power point is not tracked"
    if not position.load:
        return "none"
    count = len(strings(rig, samples, "load").get(position.load, []))
    shared = f", as one of {count} in series; its voltage is their mean" if count > 1 else ""
    return f"{position.load}, tracking the maximum power point{shared}"
