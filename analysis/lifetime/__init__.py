"""Curves of P_R over Q_T, and the lifetimes and warranty verdicts that follow from them."""

from pvaging.analysis.lifetime.fitting import fit_curve
from pvaging.analysis.lifetime.settings import check_lifetime_table

__all__ = ["check_lifetime_table", "fit_curve"]
