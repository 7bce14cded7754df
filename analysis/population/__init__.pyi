from .fitting import fit_population

__all__ = ["fit_population"]
