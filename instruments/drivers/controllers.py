"""Chamber controllers that hold two setpoints and a few outputs, wired as their builder chose."""

from math import nan
from typing import Any, Literal

from pydantic import StrictInt

from pvaging.instruments.drivers.chambers import ChamberDriver, ChamberSettings
from pvaging.instruments.drivers.relays import Relays
from pvaging.instruments.errors import InstrumentError
from pvaging.instruments.roles import Climate

Variable = Literal["temperature", "humidity"]
Setpoints = tuple[float, float | None]
"""°C and % RH; None where humidity control is off."""
_READ_BACK = 0.051
"""Half of the finest step in which any of them shows a setpoint."""
_CREDIBLE_C, _CREDIBLE_PCT = (-200.0, 500.0), (-5.0, 110.0)
"""A reading beyond these is how a controller shows a failed sensor."""


class ControllerSettings(ChamberSettings):
    humidity_output: StrictInt | None = None
    """The output that must be on for the humidifier to work."""

    @property
    def own_outputs(self) -> dict[str, int]:
        """Those that run the chamber, by their keys: no lamp or contact may use them."""
        return {key: value for key, value in self if key.endswith("_output") and value is not None}


class Controller(ChamberDriver, Relays):
    """A model writes the methods that raise, and the two of ``Relays``."""

    roles = ("chamber", "switch")
    Settings = ControllerSettings
    settings: ControllerSettings

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._told: Setpoints | None = None
        self._switched_on: set[int] = set()

    def read_air(self) -> tuple[float, float]:
        """°C and % RH, which is NaN where there is no humidity sensor."""
        raise NotImplementedError

    def read_alarms(self) -> list[str] | None:
        """None where the controller does not tell."""
        raise NotImplementedError

    def write_setpoints(self, temperature_c: float, humidity_pct: float | None) -> Setpoints:
        """Returns them as they were sent, which is in the controller's own steps."""
        raise NotImplementedError

    def read_setpoints(self) -> Setpoints:
        raise NotImplementedError

    def is_running(self) -> bool:
        raise NotImplementedError

    def start(self) -> None:
        raise NotImplementedError

    def set_climate(self, temperature_c: float, humidity_pct: float | None) -> None:
        self.require_climate(temperature_c, humidity_pct)
        sent = self.write_setpoints(temperature_c, humidity_pct)
        found = self.read_setpoints()
        self.confirm("the temperature", found[0], sent[0], _READ_BACK)
        self.confirm("the humidity", _or_off(found[1]), _or_off(sent[1]), _READ_BACK)
        if (output := self.settings.humidity_output) is not None:
            self.set_outputs([output], humidity_pct is not None)
            self._switched_on = set() if humidity_pct is None else {output}
        if not self.is_running():
            self.start()
            if not self.is_running():
                raise self.error("does not start; check its alarms, its door and its remote mode")
        self._told = found

    def read_climate(self) -> Climate:
        return Climate(*self._credible_air(), tuple(self.read_alarms() or ()))

    def _credible_air(self) -> tuple[float, float]:
        temperature_c, humidity_pct = self.read_air()
        return _within(temperature_c, *_CREDIBLE_C), _within(humidity_pct, *_CREDIBLE_PCT)

    def forgot_settings(self) -> bool:
        if self._told is None:
            return False
        if self.read_setpoints() != self._told or not self.is_running():
            return True
        return bool(self._switched_on) and not self.read_outputs(self._switched_on)

    def present_readings(self) -> dict[str, float]:
        return dict(zip(("temperature_c", "humidity_pct"), self._credible_air(), strict=True))

    def remarks(self) -> list[str]:
        try:
            alarms = self.read_alarms()
        except InstrumentError as error:
            return [f"its alarms are unknown: {error}"]
        if alarms is None:
            return ["its alarms are unknown, so a run would not pause for them"]
        return [f"the chamber reports: {alarm}" for alarm in alarms]


class SetpointController(Controller):
    """One that takes setpoints in tenths, and has no mode for humidity control.

    A humidity of 0 stands for off, unless an output switches the humidifier.
    """

    def write_setpoint(self, variable: Variable, value: float) -> None:
        raise NotImplementedError

    def read_setpoint(self, variable: Variable) -> float:
        raise NotImplementedError

    def write_setpoints(self, temperature_c: float, humidity_pct: float | None) -> Setpoints:
        temperature_c = round(temperature_c, 1) + 0.0
        self.write_setpoint("temperature", temperature_c)
        if not self.settings.humidity_control:
            return temperature_c, None
        if humidity_pct is None and self.settings.humidity_output is not None:
            return temperature_c, self.read_setpoint("humidity") or None
        humidity_pct = round(humidity_pct or 0.0, 1)
        self.write_setpoint("humidity", humidity_pct)
        return temperature_c, humidity_pct or None

    def read_setpoints(self) -> Setpoints:
        temperature_c = self.read_setpoint("temperature")
        if not self.settings.humidity_control:
            return temperature_c, None
        return temperature_c, self.read_setpoint("humidity") or None


def _within(value: float, low: float, high: float) -> float:
    return value if low <= value <= high else nan


def _or_off(setpoint: float | None) -> float | str:
    return "off" if setpoint is None else setpoint
