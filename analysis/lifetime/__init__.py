"""Curves of P_R over Q_T, and the lifetimes and warranty verdicts that follow from them."""

from pvaging.analysis.lifetime.comparison import compare_sites
from pvaging.analysis.lifetime.fitting import fit_curve
from pvaging.analysis.lifetime.projection import lifetime
from pvaging.analysis.lifetime.settings import check_lifetime_table
from pvaging.analysis.lifetime.warranties import check_warranty

__all__ = ["check_lifetime_table", "check_warranty", "compare_sites", "fit_curve", "lifetime"]
