"""How the time to a threshold is spread across samples."""

from pvaging.analysis.population.fitting import fit_population

__all__ = ["fit_population"]
