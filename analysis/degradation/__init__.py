"""The samples' parameters stage by stage, and how far they have fallen."""

from pvaging.analysis.degradation.rates import Degradation, degradation_by_stage
from pvaging.analysis.degradation.stages import StageTable, stage_table

__all__ = ["Degradation", "StageTable", "degradation_by_stage", "stage_table"]
