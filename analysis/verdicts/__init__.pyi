from .judging import gates
from .power import Label
from .results import Outcome, SampleVerdict, Verdicts

__all__ = ["Label", "Outcome", "SampleVerdict", "Verdicts", "gates"]
