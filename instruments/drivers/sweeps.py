"""IV sweeps: where the points go, and how an electronic load steps through them."""

from contextlib import suppress
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from pvaging.instruments.drivers.sources import SourceDriver, SourceSettings
from pvaging.instruments.errors import InstrumentError
from pvaging.instruments.roles import OperatingPoint
from pvaging.results_schema.records import Floats
from pvaging.results_schema.units import Unit

# A quarter of the points lie on the flat part, over half around the knee, the rest towards Voc.
_SHARE_OF_POINTS = (0.0, 0.25, 0.8, 1.0)
_SHARE_OF_SPAN = (0.0, 0.62, 0.93, 1.0)
LEAST_FILL_FACTOR = 0.7
"""A sound sample gives at least this share of Voc·Isc, which the tracer must be able to take."""


class SweepSettings(SourceSettings):
    """A tracer's table in ``bench.toml``: its model, and how it sweeps."""

    direction: Literal["isc_to_voc", "voc_to_isc"] = "isc_to_voc"
    points: int = Field(default=80, ge=10, le=2500, strict=True)
    settling: Annotated[float, Unit("s", least=0, most=10)] = 0.015
    """The wait at each point, which sets the speed of the sweep."""
    four_wire: bool = True

    def voltages(self, lowest_v: float, highest_v: float, points: int | None = None) -> list[float]:
        """The setpoints in the order to take them, closest where the curve bends."""
        shares = np.linspace(0, 1, points or self.points)
        rising = lowest_v + (highest_v - lowest_v) * np.interp(
            shares, _SHARE_OF_POINTS, _SHARE_OF_SPAN
        )
        ordered = rising if self.direction == "isc_to_voc" else rising[::-1]
        return [round(float(voltage), 4) for voltage in ordered]


class LoadDriver(SourceDriver):
    """An electronic load in constant-voltage mode. A model writes the five methods that raise."""

    roles = ("tracer", "load")
    settings: SweepSettings
    lowest_v: ClassVar[float] = 0.1
    """Its lowest setpoint. No load reaches 0 V, so the analysis extrapolates Isc."""

    def set_voltage(self, voltage_v: float) -> None:
        """Set the constant-voltage level, and read it back."""
        raise NotImplementedError

    def is_on(self) -> bool:
        raise NotImplementedError

    def on(self) -> None:
        """Choose constant-voltage mode, then switch the input on."""
        raise NotImplementedError

    def off(self) -> None:
        raise NotImplementedError

    def read_point(self) -> OperatingPoint:
        raise NotImplementedError

    def hold_voltage(self, voltage_v: float) -> None:
        self.require("a voltage", voltage_v, 0.0, self.rating.voltage_v, "V")
        # Below its lowest setpoint a load is fully on, whatever it is asked for.
        self.set_voltage(max(voltage_v, self.lowest_v))
        if not self.is_on():
            self.on()

    def sweep(self, voc_v: float, isc_a: float) -> tuple[Floats, Floats]:
        self.require_rated(voc_v, isc_a, LEAST_FILL_FACTOR * voc_v * isc_a)
        try:
            points = self._step_through(voc_v)
        except BaseException:
            with suppress(InstrumentError):
                self.off()
            raise
        voltage, current = np.array(points, dtype=float).T
        return voltage, current

    def _step_through(self, voc_v: float) -> list[OperatingPoint]:
        sweep = self.settings
        opened = self._open_circuit()
        # The span follows the sample as it is now; a dark or open one gets the expected span.
        highest_v = opened.voltage_v if opened.voltage_v > 0.2 * voc_v else voc_v
        self.require_rated(highest_v)
        setpoints = sweep.voltages(self.lowest_v, 0.997 * highest_v, sweep.points - 1)
        self.hold_voltage(setpoints[0])
        points = []
        for voltage_v in setpoints:
            self.set_voltage(voltage_v)
            self.clock.sleep(sweep.settling)
            points.append(self.read_point())
        if not self.is_on():
            raise self.error("switched itself off during the sweep; check its protection limits")
        reopened = self._open_circuit()
        return [*points, reopened] if sweep.direction == "isc_to_voc" else [opened, *points]

    def _open_circuit(self) -> OperatingPoint:
        self.off()
        self.clock.sleep(self.settings.settling)
        return self.read_point()
