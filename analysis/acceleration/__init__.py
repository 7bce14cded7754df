"""Arrhenius, Peck and Coffin-Manson: from dark tests to years in the field."""

from pvaging.analysis.acceleration.field import field_years
from pvaging.analysis.acceleration.fitting import fit_acceleration
from pvaging.analysis.acceleration.laws import arrhenius, coffin_manson, peck

__all__ = ["arrhenius", "coffin_manson", "field_years", "fit_acceleration", "peck"]
