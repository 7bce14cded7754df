"""The uncertainty of Pmax, from the bench's stated budget and its certificates (after the GUM)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from pvaging.results_schema import names
from pvaging.results_schema.errors import InputError
from pvaging.results_schema.records import Header, Sample
from pvaging.results_schema.settings import Settings, validate
from pvaging.results_schema.units import Percent

_DIVISORS = {"normal": 2.0, "rectangular": math.sqrt(3), "triangular": math.sqrt(6)}


class _Line(Settings):
    value: Percent
    """Of Pmax: expanded (k = 2) for a normal distribution, and otherwise the half-width."""
    distribution: Literal["normal", "rectangular", "triangular"] = "normal"


@dataclass(frozen=True)
class Contribution:
    name: str
    standard_pct: float


@dataclass(frozen=True)
class Budget:
    contributions: tuple[Contribution, ...]
    expanded_pct: float
    """Twice the root sum of squares: the contributions are taken as independent."""


def parse_budget(table: object, file: str | Path) -> tuple[Contribution, ...]:
    """The ``[uncertainty]`` table of a bench, whose keys are the lab's own names."""
    if not isinstance(table, dict):
        raise InputError(f'{file}: uncertainty: must be a table of lines like lamp = "1 %"')
    lines = {
        name: validate(
            _Line, each if isinstance(each, dict) else {"value": each}, file, ["uncertainty", name]
        )
        for name, each in table.items()
    }
    return tuple(
        Contribution(name.replace("_", " "), line.value / _DIVISORS[line.distribution])
        for name, line in lines.items()
    )


def pmax_budget(header: Header, sample: Sample) -> Budget | None:
    """A sample's budget at STC; None unless the bench states one, whatever its certificates."""
    stated = parse_budget(header.bench.get("uncertainty", {}), "bench.toml")
    if not stated:
        return None
    lines = (*stated, *_from_certificates(header, sample))
    return Budget(lines, 2 * math.hypot(*(line.standard_pct for line in lines)))


def _from_certificates(header: Header, sample: Sample) -> Iterator[Contribution]:
    plate = sample.nameplate
    sensor = names.sample_channel(sample.id, names.MODULE_TEMPERATURE)
    for channel, value, pct_per_unit in [
        (names.IV_VOLTAGE, plate.vmp_v, 100 / plate.vmp_v),
        (names.IV_CURRENT, plate.imp_a, 100 / plate.imp_a),
        (names.IRRADIANCE, 1000.0, 100 / 1000.0),
        (sensor, 25.0, abs(plate.gamma_pmax_pct_k)),
    ]:
        certificate = header.calibrations.get(channel)
        if certificate and certificate.uncertainty:
            expanded = float(np.interp(value, certificate.indicated, certificate.uncertainty))
            name = names.label_of(names.split_channel(channel)[1]).replace("iv ", "tracer ")
            yield Contribution(f"{name} (certificate)", expanded * pct_per_unit / 2)
