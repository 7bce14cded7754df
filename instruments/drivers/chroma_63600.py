"""One channel of a Chroma 63600 mainframe of electronic loads."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from pvaging.instruments.drivers.base import flag, number
from pvaging.instruments.drivers.scpi import ScpiDriver
from pvaging.instruments.drivers.sweeps import LoadDriver, SweepSettings
from pvaging.instruments.roles import OperatingPoint, Rating
from pvaging.results_schema.records import Floats


class Chroma63600Settings(SweepSettings):
    models: ClassVar[Mapping[str, Rating]] = {
        "63640-80-80": Rating(80, 80, 400),
        "63640-150-60": Rating(150, 60, 400),
        "63630-80-60": Rating(80, 60, 300),
        "63630-600-15": Rating(600, 15, 300),
        "63610-80-20": Rating(80, 20, 100),
    }
    channel: int = Field(default=1, ge=1, le=10, strict=True)
    """A slot has two, and a single load answers on the odd one."""
    error_query: Literal["SYST:ERR?", "*ESR?"] = "SYST:ERR?"


class Chroma63600(ScpiDriver, LoadDriver):
    """It senses remotely whenever its sense leads are connected."""

    title = "Chroma 63600 series"
    Settings = Chroma63600Settings
    settings: Chroma63600Settings
    identity_query = "CHAN:ID?"
    identity_pattern = r"Chroma.*636\d\d-"

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.error_query = self.settings.error_query
        self.link.share()
        self.link.preamble = (f"CHAN {self.settings.channel}",)
        self._limit_a = self.rating.current_a

    def identify(self) -> str:
        identity = super().identify()
        self._require_channel()
        return identity

    def _require_channel(self) -> None:
        """Asked for an empty slot, it would go on obeying with the load that was chosen before."""
        if self.link.ask("CHAN?", int) != self.settings.channel:
            raise self.error(f"has no load on channel {self.settings.channel}; correct its channel")

    def set_up(self) -> None:
        self._require_channel()
        self.ensure("CHAN:ACT", True)
        self.ensure("MODE", "CVH")

    def protect(self, voltage_v: float, current_a: float, watchdog_s: float) -> None:
        """It limits the current, and does not trip. Its voltage limit is fixed."""
        self.require_rated(voltage_v, current_a)
        self._limit_a = current_a
        self.ensure("VOLT:STAT:ILIM", current_a)

    def sweep(self, voc_v: float, isc_a: float) -> tuple[Floats, Floats]:
        voltage, current = super().sweep(voc_v, isc_a)
        if (current >= 0.995 * self._limit_a).any():
            raise self.error(f"met its limit of {self._limit_a:g} A; check the sample's nameplate")
        return voltage, current

    def set_voltage(self, voltage_v: float) -> None:
        self.adjust("VOLT:STAT:L1", voltage_v)

    def is_on(self) -> bool:
        return self.link.ask("LOAD?", flag)

    def on(self) -> None:
        self.set_up()  # after an unnoticed power cut it would draw a current
        self.ensure("VOLT:STAT:ILIM", self._limit_a)
        self.program("LOAD", True, watch=True)

    def off(self) -> None:
        self.unwatch("LOAD")
        self.program("LOAD", False)

    def read_point(self) -> OperatingPoint:
        ask = self.link.ask
        return OperatingPoint(ask("MEAS:VOLT?", number), ask("MEAS:CURR?", number))
