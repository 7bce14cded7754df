from .balance import HeatModel, calibrate_delta, cumulative_heat
from .settings import Site

__all__ = ["HeatModel", "Site", "calibrate_delta", "cumulative_heat"]
