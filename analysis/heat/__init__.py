"""The heat balance: Q_mod and Q_T of a chamber, an outdoor record or a site."""

from pvaging.analysis.heat.balance import HeatModel, calibrate_delta, cumulative_heat, module_heat
from pvaging.analysis.heat.exposure import heat_exposure
from pvaging.analysis.heat.recorded import run_heat
from pvaging.analysis.heat.settings import HeatSettings, Site, read_sites
from pvaging.analysis.heat.sites import site_heat

__all__ = [
    "HeatModel",
    "HeatSettings",
    "Site",
    "calibrate_delta",
    "cumulative_heat",
    "heat_exposure",
    "module_heat",
    "read_sites",
    "run_heat",
    "site_heat",
]
