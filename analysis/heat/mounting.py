"""How much warmer than the air a module runs, by the Sandia model (King et al. 2004)."""

from typing import Any

CALM_M_S = 1.0
"""The wind that is assumed where none was recorded."""

_SANDIA_MOUNTINGS = {
    "open_rack": "open_rack_glass_polymer",
    "close_mount": "close_mount_glass_glass",
    "insulated_back": "insulated_back_glass_polymer",
}


def module_rise_k(irradiance_w_m2: Any, wind_m_s: Any, mounting: str = "open_rack") -> Any:
    from pvlib.temperature import TEMPERATURE_MODEL_PARAMETERS, sapm_module

    model = TEMPERATURE_MODEL_PARAMETERS["sapm"][_SANDIA_MOUNTINGS[mounting]]
    return sapm_module(irradiance_w_m2, 0.0, wind_m_s, model["a"], model["b"])
