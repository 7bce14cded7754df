from .batch import IvResult, analyse_curves
from .coefficients import Derivation, derive_coefficients
from .diode import DiodeFit, fit_single_diode
from .extraction import iv_parameters
from .flags import FLAGS
from .recorded import StcParameters, stc_curves, stc_parameters
from .translation import Coefficients, Translated, translate_to_stc

__all__ = [
    "FLAGS",
    "Coefficients",
    "Derivation",
    "DiodeFit",
    "IvResult",
    "StcParameters",
    "Translated",
    "analyse_curves",
    "derive_coefficients",
    "fit_single_diode",
    "iv_parameters",
    "stc_curves",
    "stc_parameters",
    "translate_to_stc",
]
