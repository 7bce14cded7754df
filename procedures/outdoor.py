"""Monitoring under the open sky, after Shen et al., Energies 2022, 15, 3851."""

from collections.abc import Iterator

from pvaging.procedures.base import HOUR, Procedure
from pvaging.procedures.legs import Minutes
from pvaging.procedures.steps import Load, Monitor, Step
from pvaging.results_schema.units import Hours, Irradiance, Percent


class Outdoor(Procedure):
    """Each module on its own load, logged without end, and swept on a schedule in daylight."""

    key = "outdoor"

    duration: Hours | None = None
    sweep_every: Minutes | None = 60
    daylight: Irradiance = 200
    tolerance: Percent = 1
    """The loss that the daily diagnosis still calls normal."""

    def steps(self) -> Iterator[Step]:
        yield Load(mode="mpp")
        yield Monitor(
            duration_s=self.duration and self.duration * HOUR,
            sweep_every_s=self.sweep_every and self.sweep_every * 60,
            daylight_w_m2=self.daylight,
            tolerance_pct=self.tolerance,
        )

    def extended(self, by: str) -> Procedure:
        return self.changed(duration=by) if self.duration else super().extended(by)
