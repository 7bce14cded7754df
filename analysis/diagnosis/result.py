"""What a diagnosis says."""

from dataclasses import dataclass, field
from typing import Self

from numpy.typing import ArrayLike

from pvaging.analysis.diagnosis.causes import Finding
from pvaging.analysis.diagnosis.losses import LossShares
from pvaging.analysis.diagnosis.operation import PowerFit, Status, at_25_c, fit_power
from pvaging.analysis.tables import Source
from pvaging.results_schema.documents import INTERNAL
from pvaging.results_schema.records import Floats


@dataclass(frozen=True)
class StageDiagnosis:
    """One stage, or one day outdoors, against the initial state."""

    stage: str
    status: Status
    corrected_power_w: float | None = None
    loss_pct: float | None = None
    causes: list[str] = field(default_factory=list)
    shares: LossShares | None = None


@dataclass(frozen=True)
class Operation:
    """The readings that a verdict from operating data rests on."""

    power_w: Floats
    """At 25 °C."""
    irradiance_w_m2: Floats
    fit: PowerFit | str
    """Or why there is none."""

    @classmethod
    def of(cls, power_w: ArrayLike, light: ArrayLike, heat_c: ArrayLike, gamma: float) -> Self:
        corrected, irradiance = at_25_c(power_w, light, heat_c, gamma)
        return cls(corrected, irradiance, fit_power(corrected, irradiance))


@dataclass(frozen=True)
class SampleDiagnosis:
    """A sample's latest state. A loss is positive; only an abnormal sample has causes."""

    id: str
    status: Status
    reason: str
    causes: list[str] = field(default_factory=list)
    """The likeliest first, as in ``findings``."""
    findings: list[Finding] = field(default_factory=list)
    initial_w: float | None = None
    corrected_power_w: float | None = None
    """At STC."""
    loss_pct: float | None = None
    interval_pct: tuple[float, float] | None = None
    """Of the loss, where it comes from a fit to operating data."""
    shares: LossShares | None = None
    stress: list[str] = field(default_factory=list)
    stages: list[StageDiagnosis] = field(default_factory=list)
    operation: Operation | None = field(default=None, metadata=INTERNAL)


@dataclass(frozen=True)
class Diagnosis:
    samples: list[SampleDiagnosis]
    tolerance_pct: float
    simulated: bool
    source: Source | None
    warnings: list[str]
