from .field import field_years
from .fitting import fit_acceleration
from .laws import arrhenius, coffin_manson, peck

__all__ = ["arrhenius", "coffin_manson", "field_years", "fit_acceleration", "peck"]
