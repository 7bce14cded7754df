from .balance import HeatModel, calibrate_delta, cumulative_heat, module_heat
from .exposure import heat_exposure
from .recorded import run_heat
from .settings import HeatSettings, Site, read_sites
from .sites import site_heat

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
