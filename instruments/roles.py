"""The roles that instruments play. The engine knows these protocols, and no driver.

Temperatures are in °C, whatever the instrument shows. A value that an instrument cannot give
(an overload, an open sensor) is NaN. Any method may raise ``InstrumentError``. Every setter may be
called again with the same value, and reads its setting back. One instrument may play several roles.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from pvaging.results_schema.records import Floats


@dataclass(frozen=True)
class ClimateRange:
    temperature_c: tuple[float, float]
    humidity_pct: tuple[float, float] | None
    """None where the chamber has no humidity control."""
    ramp_k_h: float | None = None


@dataclass(frozen=True)
class Rating:
    """The most that a supply, a load or a tracer can take."""

    voltage_v: float
    current_a: float
    power_w: float
    corners: tuple[tuple[float, float], ...] = ()
    """Where the current falls in steps with the voltage: up to so many volts, so many amperes."""

    def current_at(self, voltage_v: float) -> float:
        """The most current on a range that reaches this voltage."""
        reaching = [amperes for volts, amperes in self.corners if voltage_v <= volts]
        return min(self.current_a, max(reaching, default=self.current_a))


class Climate(NamedTuple):
    """A chamber's reading, with NaN for what it cannot give, and the alarms that stand."""

    temperature_c: float
    humidity_pct: float
    alarms: tuple[str, ...] = ()


class OperatingPoint(NamedTuple):
    """The voltage and the current at an instrument's terminals."""

    voltage_v: float
    current_a: float


class Instrument(Protocol):
    """What every driver does, whichever roles it plays."""

    def identify(self) -> str:
        """Maker, model and serial number, changing no setting. Raises if another kind answers."""

    def set_up(self) -> None:
        """Program what the driver relies on. It switches nothing on, and stops no chamber."""

    def forgot_settings(self) -> bool:
        """Whether it has lost what it was last told, as after a power cut."""

    def close(self) -> None:
        """Let go of the link, and leave the outputs as they are."""


class Chamber(Protocol):
    @property
    def climate_range(self) -> ClimateRange: ...

    @property
    def has_limits(self) -> bool:
        """Whether the controller has temperature trips that can be programmed."""

    def limit_temperature(self, low_c: float, high_c: float) -> None:
        """Program the controller's own limits, if it has any."""

    def set_climate(self, temperature_c: float, humidity_pct: float | None) -> None:
        """Run towards these setpoints, starting if need be. None turns humidity control off."""

    def read_climate(self) -> Climate: ...


class Light(Protocol):
    @property
    def stays_lit_s(self) -> float:
        """How long it shines on once the PC is silent; most do so without end."""

    def level_for(self, irradiance_w_m2: float) -> float:
        """The irradiance nearest to this one that it can give."""

    def set_light(self, irradiance_w_m2: float) -> None:
        """Go to the nearest level; 0 is off. It never waits: see ``light_ready``."""

    def light_ready(self) -> bool:
        """False during a restrike delay or warm-up. Polled; a strike that was put off follows."""

    def trim_light(self, measured_w_m2: float) -> None:
        """Let a dimmable lamp correct itself by the measured irradiance; others do nothing."""


class Source(Protocol):
    """What supplies, loads and tracers share."""

    @property
    def rating(self) -> Rating: ...

    @property
    def has_watchdog(self) -> bool:
        """Whether it can go off by itself once the PC is silent."""

    def protect(self, voltage_v: float, current_a: float, watchdog_s: float) -> None:
        """Program its own trip limits, and its watchdog if it has one."""

    def off(self) -> None: ...

    def read_point(self) -> OperatingPoint:
        """At its terminals. The current is positive, whichever way its role drives it."""


class Supply(Source, Protocol):
    def drive(self, current_a: float, voltage_limit_v: float) -> None:
        """Drive a forward current through the samples."""


class Load(Source, Protocol):
    def hold_voltage(self, voltage_v: float) -> None:
        """Draw whatever current holds the samples at this voltage."""


class Tracer(Source, Protocol):
    def sweep(self, voc_v: float, isc_a: float) -> tuple[Floats, Floats]:
        """Voltages and currents in the order taken, for a sample of about this size. Ends off."""


class Switch(Protocol):
    def select(self, contact: int | None) -> None:
        """Connect one position to the tracer, or none; it breaks before it makes."""


class Logger(Protocol):
    def read_channels(self) -> Mapping[str, float]:
        """Every channel that it was given, by its name in the record, in that name's unit."""
