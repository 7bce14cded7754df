"""What dimmable lamps share: their levels, and holding the irradiance that is measured."""

from math import inf
from typing import Annotated, Any

from pydantic import StrictBool

from pvaging.instruments.drivers.base import Driver, LinkSettings
from pvaging.results_schema.units import Unit

DEAD_BAND, LARGEST_STEP = 0.003, 0.03
MOST_TRIM = 0.2
"""A lamp that is further off has failed, or its sensor has, and must not be driven harder."""


class LampSettings(LinkSettings):
    irradiance: Annotated[float, Unit("W/m^2", above=0)] = 1000.0
    """On the samples, at the lamp's nominal output."""
    hold: StrictBool = True
    """Correct the output by the measured irradiance."""


class DimmableLamp(Driver):
    """A model writes ``shine``, ``darken`` and ``light_ready``, in shares of its nominal output."""

    roles = ("light",)
    settings: LampSettings
    span: tuple[float, float]
    """The least and the most share that it gives while it is on."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.share = 0.0
        """What it was last told; 0 is off."""
        self._level_w_m2, self._gain = 0.0, 1.0

    def shine(self, share: float) -> None:
        """Go to this output, lighting the lamp as soon as it may be lit."""
        raise NotImplementedError

    def darken(self) -> None:
        raise NotImplementedError

    def level_for(self, irradiance_w_m2: float) -> float:
        if irradiance_w_m2 == 0:
            return 0.0
        least, most = (share * self.settings.irradiance for share in self.span)
        return min(max(irradiance_w_m2, least), most)

    def set_light(self, irradiance_w_m2: float) -> None:
        self.require("an irradiance", irradiance_w_m2, 0.0, inf, "W/m²")
        self._level_w_m2 = self.level_for(irradiance_w_m2)
        if self._level_w_m2:
            self._drive()
        else:
            self.share = 0.0
            self.darken()

    def trim_light(self, measured_w_m2: float) -> None:
        """Make up half the error at each reading. The correction outlasts a dark spell."""
        if not (self.share and self.settings.hold):
            return
        short = 1 - measured_w_m2 / self._level_w_m2
        if not DEAD_BAND < abs(short) <= MOST_TRIM:
            return
        step = min(max(short / 2, -LARGEST_STEP), LARGEST_STEP)
        # Starting from the output as it is, the gain cannot wind up against an end of the span.
        gain = (1 + step) * self.share * self.settings.irradiance / self._level_w_m2
        self._gain = min(max(gain, 1 - MOST_TRIM), 1 + MOST_TRIM)
        if self._due() != self.share:
            self._drive()

    def _due(self) -> float:
        share = self._gain * self._level_w_m2 / self.settings.irradiance
        return min(max(share, self.span[0]), self.span[1])

    def _drive(self) -> None:
        self.share = self._due()
        self.shine(self.share)
