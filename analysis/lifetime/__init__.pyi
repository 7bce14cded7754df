from .comparison import compare_sites
from .exposure import heat_exposure
from .fitting import fit_curve
from .projection import estimate_lifetime
from .settings import check_lifetime_table
from .warranties import check_warranty

__all__ = [
    "check_lifetime_table",
    "check_warranty",
    "compare_sites",
    "estimate_lifetime",
    "fit_curve",
    "heat_exposure",
]
