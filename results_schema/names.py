"""The glossary of channels. A name ends in its unit; a sample's channel starts with its id."""

AIR_TEMPERATURE = "air_temperature_c"
HUMIDITY = "humidity_pct"
TEMPERATURE_SETPOINT = "temperature_setpoint_c"
HUMIDITY_SETPOINT = "humidity_setpoint_pct"
IRRADIANCE = "irradiance_w_m2"
UV_IRRADIANCE = "uv_irradiance_w_m2"
WIND_SPEED = "wind_speed_m_s"

# Of one sample: see sample_channel.
MODULE_TEMPERATURE = "module_temperature_c"
VOLTAGE = "voltage_v"
CURRENT = "current_a"
POWER = "power_w"
"""Voltage, current and power are what the module delivers to its load."""
SUPPLY_CURRENT = "supply_current_a"
"""The current that a supply drives through the module."""

# The tracer's two channels, which appear in calibrations alone.
IV_VOLTAGE = "iv_voltage_v"
IV_CURRENT = "iv_current_a"

# Every reading has these beside its channels.
TIME = "time_utc"
ELAPSED = "elapsed_s"
"""Monotonic time since the run began. An outage is a gap in it; a jump of the wall clock is not."""
TEST = "test"
"""Index of the test under way in the plan."""
EXPOSING = "exposing"
"""False while samples are conditioned, measured or handled, and while the run is paused."""

_UNITS = {
    "_w_m2": "W/m²",
    "_m_s": "m/s",
    "_pct": "%",
    "_ohm": "Ω",
    "_kwh": "kWh",
    "_wh": "Wh",
    "_hz": "Hz",
    "_pa": "Pa",
    "_c": "°C",
    "_k": "K",
    "_v": "V",
    "_a": "A",
    "_w": "W",
    "_s": "s",
    "_h": "h",
}


def sample_channel(sample: str, quantity: str) -> str:
    """``sample_channel("M1", POWER)`` is ``"M1/power_w"``."""
    return f"{sample}/{quantity}"


def split_channel(channel: str) -> tuple[str | None, str]:
    """The sample that a channel belongs to, if any, and its quantity."""
    sample, _, quantity = channel.rpartition("/")
    return sample or None, quantity


def unit_of(name: str) -> str:
    """The unit that a name ends in, or an empty text."""
    return _UNITS.get(_suffix(name), "")


def label_of(channel: str) -> str:
    """A channel in words, without its unit: ``"M1 module temperature"``."""
    sample, quantity = split_channel(channel)
    words = quantity.removesuffix(_suffix(quantity)).replace("_", " ").replace("uv ", "UV ")
    return f"{sample} {words}" if sample else words


def _suffix(name: str) -> str:
    return next((suffix for suffix in _UNITS if name.endswith(suffix)), "")
