from .extraction import iv_parameters
from .flags import FLAGS
from .recorded import StcParameters, stc_curves, stc_parameters
from .translation import Coefficients, Translated, translate_to_stc

__all__ = [
    "FLAGS",
    "Coefficients",
    "StcParameters",
    "Translated",
    "iv_parameters",
    "stc_curves",
    "stc_parameters",
    "translate_to_stc",
]
