from .comparison import compare_sites
from .fitting import fit_curve
from .projection import lifetime
from .settings import check_lifetime_table
from .warranties import check_warranty

__all__ = ["check_lifetime_table", "check_warranty", "compare_sites", "fit_curve", "lifetime"]
