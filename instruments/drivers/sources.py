"""What supplies, loads and source meters share: a rating by model."""

import re
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import field_validator, model_validator

from pvaging.instruments.drivers.base import Driver, LinkSettings
from pvaging.instruments.errors import OtherModelError
from pvaging.instruments.roles import OperatingPoint, Rating
from pvaging.results_schema.errors import suggest
from pvaging.results_schema.units import Amperes, Volts, Watts


class SourceSettings(LinkSettings):
    """A driver's subclass lists its ``models``. The user may narrow a rating, never widen it."""

    models: ClassVar[Mapping[str, Rating]]
    model: str
    voltage_max: Volts | None = None
    current_max: Amperes | None = None
    power_max: Watts | None = None

    @classmethod
    def example(cls) -> dict[str, Any]:
        return {"model": next(iter(cls.models))}

    @field_validator("model", mode="before")
    @classmethod
    def _is_known(cls, written: object) -> str:
        if (model := str(written)) not in cls.models:
            raise ValueError(
                f"'{model}' is not a model of this driver; {suggest(model, cls.models)}"
            )
        return model

    @model_validator(mode="after")
    def _only_narrower(self) -> Self:
        rated = self.models[self.model]
        for key, given, most, unit in [
            ("voltage_max", self.voltage_max, rated.voltage_v, "V"),
            ("current_max", self.current_max, rated.current_a, "A"),
            ("power_max", self.power_max, rated.power_w, "W"),
        ]:
            if given is not None and given > most:
                raise ValueError(f"{key} is above the {self.model}'s {most:g} {unit}; lower it")
        return self

    @property
    def rating(self) -> Rating:
        rated = self.models[self.model]
        return Rating(
            self.voltage_max or rated.voltage_v,
            self.current_max or rated.current_a,
            self.power_max or rated.power_w,
            rated.corners,
        )


class SourceDriver(Driver):
    """The base of the driver of a supply, a load or a source meter, rated by its model."""

    settings: SourceSettings
    has_watchdog = False

    @property
    def rating(self) -> Rating:
        return self.settings.rating

    def identify(self) -> str:
        """Also refuses another model of the family, whose rating would differ."""
        identity = super().identify()
        if not self.is_model(identity):
            raise OtherModelError(
                f"{self.name}: answers as {identity!r:.80}, not as model {self.settings.model}; "
                "correct its model in bench.toml",
                identity,
            )
        return identity

    def is_model(self, identity: str) -> bool:
        return bool(re.search(rf"(?<!\d){re.escape(self.settings.model)}(?!\d)", identity))

    def read_point(self) -> OperatingPoint:
        raise NotImplementedError

    def present_readings(self) -> dict[str, float]:
        return dict(self.read_point()._asdict())

    def require_rated(self, voltage_v: float = 0, current_a: float = 0, power_w: float = 0) -> None:
        rating = self.rating
        self.require("a voltage", voltage_v, 0.0, rating.voltage_v, "V")
        self.require("a current", current_a, 0.0, rating.current_a, "A")
        self.require("a power", power_w, 0.0, rating.power_w, "W")
