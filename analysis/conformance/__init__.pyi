from .auditing import audit, judge_run
from .results import Audit, Excursion, Gap, Judgement

__all__ = ["Audit", "Excursion", "Gap", "Judgement", "audit", "judge_run"]
