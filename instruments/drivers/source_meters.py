"""What source meters share: a list sweep that the instrument times, within its envelope.

An instrument counts a current out of its terminals as positive. A lit cell's is the opposite.
"""

from collections.abc import Sequence
from contextlib import suppress
from math import nan
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from pvaging.instruments.drivers.base import flag, number
from pvaging.instruments.drivers.scpi import ScpiDriver, Setting
from pvaging.instruments.drivers.sources import SourceDriver
from pvaging.instruments.drivers.sweeps import LEAST_FILL_FACTOR, SweepSettings
from pvaging.instruments.errors import InstrumentError
from pvaging.instruments.roles import OperatingPoint, Rating
from pvaging.results_schema.records import Floats

Quantity = Literal["VOLT", "CURR"]
HEADROOM = 1.5
"""Its limits, over the sample's expected Voc and Isc."""
AT_LIMIT = 0.995
PAST_VOC, DARK = 1.002, 0.2
LIST_LENGTH = 100
"""The most values that one command takes."""


def envelope(power_w: float, *corners: tuple[float, float]) -> Rating:
    """A rating from the volts and amperes at the corners of a data sheet's operating area."""
    return Rating(max(v for v, _ in corners), max(a for _, a in corners), power_w, corners)


class SourceMeterSettings(SweepSettings):
    nplc: float = Field(default=1.0, ge=0.01, le=10, strict=True)
    """The mains cycles over which each reading is integrated."""


class SourceMeter(ScpiDriver, SourceDriver):
    """A dialect names its headers, and writes ``set_up`` and the five methods that raise."""

    roles = ("tracer", "load")
    settings: SourceMeterSettings
    output = "OUTP"
    voltage_level = ":SOUR:VOLT"
    voltage_limit: str
    current_limit: str
    initiate = ":INIT"
    abort = ":ABOR"
    resolution: ClassVar[float] = 0.002
    """A share of the value: its settings span nine decades."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._most_a = self.rating.current_a
        self._holding_a: float | None = None
        """Its current limit, while it holds a voltage."""

    def source(self, quantity: Quantity) -> None:
        """With the output off: source a steady 0 of this, and take one reading at a time."""
        raise NotImplementedError

    def measure(self, sourced: Quantity) -> tuple[float, float]:
        """The measured volts and amperes, in the instrument's own sign."""
        raise NotImplementedError

    def load_sweep(self, voltages: Sequence[str]) -> None:
        """Make ``initiate`` step through these, into an empty buffer."""
        raise NotImplementedError

    def fetch(self, count: int, timeout_s: float) -> list[float]:
        """Wait for the sweep to end. Volts and amperes in turn, as in ``measure``."""
        raise NotImplementedError

    def tolerance(self, value: Setting) -> float:
        return self.resolution * abs(value) + 1e-9 if isinstance(value, float | int) else 0.0

    def present_readings(self) -> dict[str, float]:
        return {
            "voltage_setpoint_v": self.read_back(self.voltage_level, number),
            "current_limit_a": self.read_back(self.current_limit, number),
        }

    def remarks(self) -> list[str]:
        state = "on" if self._is_on() else "off"
        return [f"its output is {state}; it cannot measure without a change to its settings"]

    def protect(self, voltage_v: float, current_a: float, watchdog_s: float) -> None:
        """It has no trips and no watchdog. Its limit is programmed each time that it goes on."""
        self.require_rated(voltage_v, current_a)
        self._most_a = float(current_a)
        if self._holding_a is not None and current_a < self._holding_a:
            self.program(self.current_limit, self._most_a)
            self._holding_a = self._most_a

    def off(self) -> None:
        self._holding_a = None
        self.unwatch(self.output)
        self.program(self.output, False)

    def read_point(self) -> OperatingPoint:
        """While it is off its relay is open: no current flows, and it cannot see the voltage."""
        if not self._is_on():
            return OperatingPoint(nan, 0.0)
        voltage_v, current_a = self.measure("VOLT")
        return OperatingPoint(voltage_v, -current_a)

    def hold_voltage(self, voltage_v: float) -> None:
        self.require_rated(voltage_v)
        limit_a = self._limit_a(voltage_v)
        if limit_a == self._holding_a and self._is_on():
            self.program(self.voltage_level, float(voltage_v))
            return
        self.off()
        self.set_up()  # after an unnoticed power cut it would sense on two wires
        self._prepare(voltage_v, limit_a)
        self.program(self.output, True, watch=True)
        self._holding_a = limit_a

    def sweep(self, voc_v: float, isc_a: float) -> tuple[Floats, Floats]:
        self.require_rated(voc_v, isc_a, LEAST_FILL_FACTOR * voc_v * isc_a)
        self.require(f"at {voc_v:g} V, a current", isc_a, 0.0, self.rating.current_at(voc_v), "A")
        try:
            self.off()
            self.set_up()
            curve = self._sweep_to(self._highest_v(voc_v), HEADROOM * isc_a)
        except BaseException:
            with suppress(InstrumentError):
                self.write(self.abort)
            with suppress(InstrumentError):
                self.off()
            raise
        self.off()
        return curve

    def _highest_v(self, voc_v: float) -> float:
        """Just past Voc as it is now. A dark sample is swept too little to be driven forward."""
        limit_v = min(HEADROOM * voc_v, self.rating.voltage_v)
        self.source("CURR")
        self.program(self.voltage_limit, float(limit_v))
        self.program(self.output, True)
        self.clock.sleep(self.settings.settling)
        found_v, _ = self.measure("CURR")
        self.off()
        if not abs(found_v) < AT_LIMIT * limit_v:
            raise self.error(
                f"met its limit of {limit_v:.3g} V at open circuit; "
                "check the sample's nameplate, and the force and sense leads"
            )
        if found_v < -DARK * voc_v:
            raise self.error(f"the sample gives {found_v:.3g} V; swap its leads")
        return max(PAST_VOC * found_v, DARK * voc_v)

    def _sweep_to(self, highest_v: float, most_a: float) -> tuple[Floats, Floats]:
        sweep, limit_a = self.settings, min(most_a, self._limit_a(highest_v))
        voltages = sweep.voltages(0.0, highest_v)
        self._prepare(voltages[0], limit_a)
        self.load_sweep([f"{voltage:g}" for voltage in voltages])
        self.program(self.output, True)
        self.write(self.initiate)
        self.clock.sleep(sweep.points * sweep.settling)
        # A point takes up to four integrations, a change of range, and its way over a serial line.
        timeout_s = self.link.wire.timeout_s + sweep.points * (0.08 * sweep.nplc + 0.1)
        voltage, current = np.array(self.fetch(sweep.points, timeout_s)).reshape(-1, 2).T
        if (-current >= AT_LIMIT * limit_a).any():
            raise self.error(f"met its limit of {limit_a:.3g} A; check the sample's nameplate")
        return voltage, -current

    def _prepare(self, voltage_v: float, limit_a: float) -> None:
        self.source("VOLT")
        self.program(self.current_limit, float(limit_a))
        self.program(self.voltage_level, float(voltage_v))

    def _limit_a(self, voltage_v: float) -> float:
        within_power_a = self.rating.power_w / max(voltage_v, 1e-3)
        return min(self._most_a, self.rating.current_at(voltage_v), within_power_a)

    def _is_on(self) -> bool:
        return self.read_back(self.output, flag)


def numbers(reply: str, count: int) -> list[float]:
    """Exactly so many, apart by commas or tabs."""
    values = [number(field) for field in reply.replace("\t", ",").split(",")]
    if len(values) != count:
        raise ValueError(f"{len(values)} values came, and {count} were due")
    return values


def list_commands(voltages: Sequence[str]) -> list[str]:
    """The SCPI that fills the source list."""
    return [
        f":SOUR:LIST:VOLT{':APP' if at else ''} {','.join(voltages[at : at + LIST_LENGTH])}"
        for at in range(0, len(voltages), LIST_LENGTH)
    ]
