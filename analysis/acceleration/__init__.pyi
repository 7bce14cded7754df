from .field import field_years
from .fitting import fit_acceleration

__all__ = ["field_years", "fit_acceleration"]
