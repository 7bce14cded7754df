from .degradation import degradation_by_stage, stage_table
from .iv import iv_parameters, stc_parameters, translate_to_stc

__all__ = [
    "degradation_by_stage",
    "iv_parameters",
    "stage_table",
    "stc_parameters",
    "translate_to_stc",
]
