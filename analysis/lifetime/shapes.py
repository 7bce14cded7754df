"""The shapes that a loss of power may take over Q_T.

Each is written as ``P_R = ceiling − scale·form(Q_T; inner, outer)``. The scale enters linearly, so
a fit solves for it exactly and searches only ``inner`` and ``outer``. No shape ever recovers.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pvaging.results_schema.errors import InputError, suggest

ALPHA_D = 0.357 * 0.007
"""The sigmoid's α·d, held at the published value: a, b and c are already poorly determined."""


class Span(NamedTuple):
    """The least and the greatest Q_T of the data, in Wh. Forms are scaled to it."""

    first: float
    last: float


@dataclass(frozen=True)
class Shape:
    name: str
    equation: str
    parameters: int
    form: Callable[[Any, Span, Any, Any], Any]
    """Of Q_T in Wh, the span, ``inner`` and ``outer``, broadcast; infinite beyond a pole."""
    coefficients: Callable[[Span, float, float, float], dict[str, float]]
    """Those of ``equation``, from the span, the scale, ``inner`` and ``outer``."""
    inner: tuple[float, float] = (0.0, 0.0)
    outer: tuple[float, float] = (0.0, 0.0)
    scale: tuple[float, float] = (0.0, math.inf)
    ceiling: float = 1.0
    least_heat_wh: float = 0.0
    rigid: bool = False
    """Whether it leaves 1 at a finite slope, so that no parameter can take up a common offset."""


def _sigmoid(heat_wh: Any, span: Span, log_rise: Any, log_c: Any) -> Any:
    """Nam's a/(b + exp(−c/ln Q_T)), as 1 at the last point and 1/(1 + rise) at the first.

    Any positive rise puts the pole beyond the last point, so no constraint is needed.
    """
    c, end = np.exp(log_c), 1 / math.log(span.last)
    way = np.expm1(c * (end - 1 / np.log(np.maximum(heat_wh, 1 + 1e-9))))
    whole_way = -np.expm1(c * (end - 1 / math.log(span.first)))
    with np.errstate(divide="ignore"):
        return 1 / np.maximum(1 - np.exp(log_rise) * (way / whole_way), 0)


def _sigmoid_coefficients(
    span: Span, scale: float, log_rise: float, log_c: float
) -> dict[str, float]:
    c = math.exp(log_c)
    first, last = (math.exp(-c / math.log(heat)) for heat in span)
    to_pole = (last - first) / math.exp(log_rise)
    return {"a": -scale * to_pole, "b": -(last + to_pole), "c": c, "alpha_d": ALPHA_D}


SIGMOID = Shape(
    "sigmoid",
    "P_R = 1 + alpha_d − a/(b + exp(−c/ln Q_T))",
    parameters=3,
    form=_sigmoid,
    coefficients=_sigmoid_coefficients,
    inner=(-9.0, 9.0),
    outer=(math.log(0.01), math.log(500.0)),
    ceiling=1 + ALPHA_D,
    least_heat_wh=10.0,  # ln Q_T, which it divides by, is 0 at 1 Wh
)
LINEAR = Shape(
    "linear",
    "P_R = 1 − k·Q_T",
    parameters=1,
    form=lambda heat, span, inner, _: heat / span.last + 0 * inner,
    coefficients=lambda span, scale, *_: {"k_per_wh": scale / span.last},
    rigid=True,
)
POWER = Shape(
    "power",
    "P_R = 1 − k·Q_T^n",
    parameters=2,
    form=lambda heat, span, log_n, _: (heat / span.last) ** np.exp(log_n),
    coefficients=lambda span, scale, log_n, _: {
        "k": scale / span.last ** math.exp(log_n),
        "n": math.exp(log_n),
    },
    inner=(math.log(0.001), math.log(10.0)),
)
EXPONENTIAL = Shape(
    "exponential",
    "P_R = exp(−k·Q_T)",
    parameters=1,
    form=lambda heat, span, log_k, _: -np.expm1(-np.exp(log_k) * heat / span.last),
    coefficients=lambda span, _, log_k, __: {"k_per_wh": math.exp(log_k) / span.last},
    inner=(-25.0, 3.0),
    scale=(1.0, 1.0),
    rigid=True,
)
INITIAL_LINEAR = Shape(
    "initial-linear",
    "P_R = 1 − initial − k·Q_T",
    parameters=2,
    # As an angle, the initial loss may have either sign while the slope stays a loss.
    form=lambda heat, span, angle, _: np.cos(angle) + np.sin(angle) * heat / span.last,
    coefficients=lambda span, scale, angle, _: {
        "initial": scale * math.cos(angle),
        "k_per_wh": scale * math.sin(angle) / span.last,
    },
    inner=(0.0, math.pi),
)
SHAPES = {shape.name: shape for shape in (SIGMOID, LINEAR, POWER, EXPONENTIAL, INITIAL_LINEAR)}


def shape_named(name: str) -> Shape:
    if name not in SHAPES:
        raise InputError(f"there is no model '{name}'; {suggest(name, SHAPES)}")
    return SHAPES[name]
