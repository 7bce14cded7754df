from .judging import gates
from .power import Label
from .results import Outcome, SampleVerdict, Verdicts
from .uncertainty import pmax_budget

__all__ = ["Label", "Outcome", "SampleVerdict", "Verdicts", "gates", "pmax_budget"]
