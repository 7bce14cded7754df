"""A module's health from its operating data: power at 25 °C, fitted and read at 1000 W/m².

Steps 1 to 5 of Tae, Lee and Rho, "Novel Degradation Diagnosis Algorithm for Solar Cell Modules by
Taking into Account Electrical Characteristics and Ambient Factors".
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pvaging.results_schema.errors import InputError
from pvaging.results_schema.records import Floats

Status = Literal["normal", "abnormal", "cannot_tell"]

TOLERANCE_PCT = 1.0
"""The reproducibility that IEC 61215 asks of a power measurement."""

_LIT_W_M2 = (200.0, 1500.0)
_POSSIBLE_C = (-60.0, 120.0)
_LEAST_READINGS = 5
_LEAST_SPAN_W_M2 = 200.0
_LEAST_PEAK_W_M2 = 600.0
_EXTRAPOLATION_PCT_PER_SUN = 5.0
"""Allowance for the parabola's own error beyond the brightest readings: 1 % per 200 W/m²."""
_WIDEST_NORMAL_PCT = 2.0
"""With an interval wider than this either way, and than the tolerance, "normal" says nothing."""
_COVERED_PCT = 50.0
_PLAUSIBLE_PCT = (-20.0, 105.0)
_ALARM_CONFIDENCE = 0.999
"""A rig asks thousands of times a year, so 95 % would raise false alarms."""


@dataclass(frozen=True)
class OperationDiagnosis:
    """What a period of operation says of one module. A loss is positive."""

    status: Status
    reason: str
    corrected_power_w: float | None = None
    """At 25 °C and 1000 W/m²."""
    initial_w: float | None = None
    loss_pct: float | None = None
    interval_pct: tuple[float, float] | None = None
    readings_used: int = 0
    readings_rejected: int = 0
    """In daylight, but far off the fit: shade, a trip of the load, a passing cloud's edge."""


@dataclass(frozen=True)
class PowerFit:
    """P = α·G² + β·G at 25 °C, with G in suns, so that the power at STC is α + β."""

    alpha_w: float
    beta_w: float
    error_w: float
    """Standard error of the power at STC."""
    degrees: float
    peak_w_m2: float
    used: int
    rejected: int

    @property
    def power_w(self) -> float:
        return self.alpha_w + self.beta_w

    def margin_w(self, confidence: float) -> float:
        """How far the true power may lie to one side, from scatter and from extrapolation."""
        from scipy.special import stdtrit

        beyond = max(0.0, 1 - self.peak_w_m2 / 1000)
        allowance = abs(self.power_w) * beyond * _EXTRAPOLATION_PCT_PER_SUN / 100
        return math.hypot(float(stdtrit(self.degrees, confidence)) * self.error_w, allowance)


def diagnose_operation(
    power_w: ArrayLike,
    irradiance_w_m2: ArrayLike,
    module_temperature_c: ArrayLike,
    *,
    initial_w: float,
    gamma_pct_k: float,
    tolerance_pct: float = TOLERANCE_PCT,
) -> OperationDiagnosis:
    """Compare a module's power at STC, from readings in time order, with its initial power.

    ``gamma_pct_k`` is the datasheet's coefficient of Pmax, which is negative. Readings may hold
    NaN and nights. Readings that cannot decide give ``cannot_tell``, never an error.
    """
    check_tolerance(tolerance_pct)
    fit = fit_power(*at_25_c(power_w, irradiance_w_m2, module_temperature_c, gamma_pct_k))
    return judge_fit(fit, initial_w, tolerance_pct)


def judge_fit(
    fit: PowerFit | str, initial: PowerFit | float, tolerance_pct: float
) -> OperationDiagnosis:
    """Hold a fit against the initial power: a known one, or an earlier fit with its own error."""
    initial_w = initial.power_w if isinstance(initial, PowerFit) else initial
    if not 0 < initial_w < math.inf:
        raise InputError(f"the initial power is {initial_w:g} W; it must be above 0 W")
    if isinstance(fit, str):
        return OperationDiagnosis("cannot_tell", fit, initial_w=initial_w)
    fits = [fit, initial] if isinstance(initial, PowerFit) else [fit]
    loss = 100 * (1 - fit.power_w / initial_w)
    margin, alarm = (
        100 * math.hypot(*(each.margin_w(level) for each in fits)) / initial_w
        for level in (0.975, _ALARM_CONFIDENCE)
    )
    status = judge_loss(loss, tolerance_pct)
    reason = describe_loss(loss, tolerance_pct)
    sharp = margin <= max(tolerance_pct, _WIDEST_NORMAL_PCT) or loss + margin <= tolerance_pct
    settled = {"normal": sharp, "abnormal": _exceeds(loss - alarm, tolerance_pct)}
    if not settled.get(status, True):
        status = "cannot_tell"
        reason = (
            f"a loss of {loss:.2f} ± {margin:.2f} % is too uncertain to hold against the tolerance "
            f"of {tolerance_pct:g} %; more readings in bright, steady sun would settle it"
        )
    elif status == "abnormal" and loss > _COVERED_PCT:
        reason += "; rule out snow, shade and an open circuit first"
    return OperationDiagnosis(
        status,
        f"{fit.power_w:.5g} W at STC against {initial_w:.5g} W at first: {reason}",
        corrected_power_w=fit.power_w,
        initial_w=initial_w,
        loss_pct=loss,
        interval_pct=(loss - margin, loss + margin),
        readings_used=fit.used,
        readings_rejected=fit.rejected,
    )


def judge_loss(loss_pct: float, tolerance_pct: float) -> Status:
    if not _PLAUSIBLE_PCT[0] <= loss_pct <= _PLAUSIBLE_PCT[1]:
        return "cannot_tell"
    return "abnormal" if _exceeds(loss_pct, tolerance_pct) else "normal"


def check_tolerance(tolerance_pct: float) -> None:
    if not 0 <= tolerance_pct < 100:
        raise InputError(f"the tolerance is {tolerance_pct:g} %; give one from 0 to below 100 %")


def check_gamma(gamma_pct_k: float) -> None:
    if not -2 <= gamma_pct_k <= 0:
        raise InputError(
            f"the power's temperature coefficient is {gamma_pct_k:g} %/K; "
            "give the datasheet's value, which is negative, such as -0.4"
        )


def describe_loss(loss_pct: float, tolerance_pct: float) -> str:
    """``"a loss of 3.10 %, beyond the tolerance of 1 %"``."""
    if judge_loss(loss_pct, tolerance_pct) == "cannot_tell":
        return "that is not plausible; check the initial power, and the units and signs"
    if loss_pct < 0:
        return f"a gain of {-loss_pct:.2f} %"
    side = "beyond" if _exceeds(loss_pct, tolerance_pct) else "within"
    return f"a loss of {loss_pct:.2f} %, {side} the tolerance of {tolerance_pct:g} %"


def _exceeds(loss_pct: float, tolerance_pct: float) -> bool:
    """A loss of just the tolerance is within it, however the floats round."""
    return loss_pct > tolerance_pct + 1e-9


def at_25_c(
    power_w: ArrayLike, irradiance_w_m2: ArrayLike, temperature_c: ArrayLike, gamma_pct_k: float
) -> tuple[Floats, Floats]:
    """The usable daylight readings: power / (1 + γ·(T − 25)), γ in %/K, and its irradiance."""
    check_gamma(gamma_pct_k)
    power, light, heat = (
        np.asarray(each, dtype=float).ravel() for each in (power_w, irradiance_w_m2, temperature_c)
    )
    if not len(power) == len(light) == len(heat):
        raise InputError("power, irradiance and temperature differ in length; give one of each")
    factor = 1 + gamma_pct_k / 100 * (np.clip(heat, *_POSSIBLE_C) - 25)
    usable = np.isfinite(power) & _within(light, _LIT_W_M2) & _within(heat, _POSSIBLE_C)
    usable &= factor > 0
    return power[usable] / factor[usable], light[usable]


def fit_power(power_w: Floats, irradiance_w_m2: Floats) -> PowerFit | str:
    """The least-squares fit without its outliers, or the reason why there can be none."""
    if objection := _objection(irradiance_w_m2):
        return objection
    suns = irradiance_w_m2 / 1000
    design = np.column_stack([suns**2, suns])
    kept = _inliers(design, power_w)
    if objection := _objection(irradiance_w_m2[kept]):
        return objection
    design, power = design[kept], power_w[kept]
    solver = np.linalg.pinv(design)
    alpha, beta = solver @ power
    residuals = power - design @ (alpha, beta)
    # Scatter grows with the light, so each reading brings its own residual (White's estimator).
    leverage = np.minimum(np.einsum("ij,ji->i", design, solver), 0.99)
    variance = np.sum((solver.sum(axis=0) * residuals) ** 2 / (1 - leverage))
    independent = _independent_share(residuals)
    return PowerFit(
        float(alpha),
        float(beta),
        error_w=math.sqrt(variance / independent),
        degrees=max(len(power) * independent - 2, 3.0),
        peak_w_m2=_extent(irradiance_w_m2[kept])[1],
        used=len(power),
        rejected=len(power_w) - len(power),
    )


def _objection(irradiance_w_m2: Floats) -> str:
    if len(irradiance_w_m2) < _LEAST_READINGS:
        return (
            f"only {len(irradiance_w_m2)} readings have power, module temperature and at least "
            f"{_LIT_W_M2[0]:g} W/m²; {_LEAST_READINGS} are needed"
        )
    low, high = _extent(irradiance_w_m2)
    if high - low < _LEAST_SPAN_W_M2 or high < _LEAST_PEAK_W_M2:
        return (
            f"the range of irradiance, {low:.0f} to {high:.0f} W/m², is too narrow; it must span "
            f"{_LEAST_SPAN_W_M2:g} W/m² and reach {_LEAST_PEAK_W_M2:g} W/m²"
        )
    return ""


def _extent(irradiance_w_m2: Floats) -> tuple[float, float]:
    """The range of irradiance, but for a few stray readings at either end."""
    ordered = np.sort(irradiance_w_m2)
    stray = min(len(ordered) // 20, 5)
    return float(ordered[stray]), float(ordered[-1 - stray])


def _inliers(design: Floats, power_w: Floats) -> NDArray[np.bool_]:
    """The readings whose yield per sun is within 4 robust deviations, or 3 %, of the fit's."""
    suns = design[:, 1]
    typical = float(np.median(power_w / suns))
    fitted = typical * suns
    for _ in range(3):
        misses = np.abs(power_w - fitted) / suns
        kept = misses <= max(4 * 1.4826 * float(np.median(misses)), 0.03 * abs(typical))
        fitted = design @ np.linalg.lstsq(design[kept], power_w[kept])[0]
    return np.asarray(kept)


def _independent_share(residuals: Floats) -> float:
    """Neighbouring readings err alike, so n of them are worth n·(1 − r)/(1 + r), and 5 at least."""
    scatter = float(residuals @ residuals)
    alike = max(0.0, float(residuals[1:] @ residuals[:-1]) / scatter) if scatter else 0.0
    return max((1 - alike) / (1 + alike), _LEAST_READINGS / len(residuals))


def _within(values: Floats, ends: tuple[float, float]) -> NDArray[np.bool_]:
    return (values >= ends[0]) & (values <= ends[1])
