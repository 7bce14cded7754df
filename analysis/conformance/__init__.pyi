from .auditing import audit
from .results import Audit, Excursion, Gap, Judgement

__all__ = ["Audit", "Excursion", "Gap", "Judgement", "audit"]
