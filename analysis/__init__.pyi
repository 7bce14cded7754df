from .degradation import degradation_by_stage, stage_table
from .iv import (
    analyse_curves,
    derive_coefficients,
    fit_single_diode,
    iv_parameters,
    stc_parameters,
    translate_to_stc,
)

__all__ = [
    "analyse_curves",
    "degradation_by_stage",
    "derive_coefficients",
    "fit_single_diode",
    "iv_parameters",
    "stage_table",
    "stc_parameters",
    "translate_to_stc",
]
