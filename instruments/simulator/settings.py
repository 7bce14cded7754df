"""The table ``[simulator]`` of ``bench.toml``."""

from datetime import UTC, datetime
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from pvaging.instruments.simulator.ageing import Ageing
from pvaging.results_schema.errors import suggest
from pvaging.results_schema.settings import Settings
from pvaging.results_schema.units import Kelvin, Percent, Seconds, Unit

LINK_FAULTS = ("late_reply", "half_reply", "garbage", "idle_drop", "hang", "failed_reopen")
TARGETS: dict[str, Literal["instrument", "position"] | None] = {
    **dict.fromkeys(LINK_FAULTS, "instrument"),
    "power_cycle": "instrument",
    "chamber_alarm": "instrument",
    "setpoint_never_reached": "instrument",
    "failed_lamp": "instrument",
    "module_too_hot": "position",
    "open_thermocouple": "position",
    "frozen_reading": "position",
    "open_circuit": "position",
    "clock_jump": None,
    "suspend": None,
    "full_disk": None,
    "results_held_open": None,
    "crash": None,
}
"""Every kind of fault, and the key that says what it strikes."""
_SIZES = {
    "jump": ("clock_jump",),
    "offset": ("module_too_hot", "setpoint_never_reached"),
    "loss": ("failed_lamp",),
}


class Fault(Settings):
    kind: str
    at: Seconds
    """On the simulator's clock, which starts with the run."""
    duration: Annotated[float, Unit("s", above=0)] | None = None
    instrument: str | None = None
    position: int | None = Field(default=None, strict=True)
    jump: Annotated[float, Unit("s", least=-1e9, most=1e9)] = 3600.0
    offset: Kelvin = 30.0
    loss: Percent = 100.0

    @field_validator("kind")
    @classmethod
    def _is_known(cls, kind: str) -> str:
        if kind not in TARGETS:
            raise ValueError(f"'{kind}' is not a kind of fault; {suggest(kind, TARGETS)}")
        return kind

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        target = TARGETS[self.kind]
        for key in (target, "duration" if self.kind == "suspend" else None):
            if key and getattr(self, key) is None:
                raise ValueError(f"{self.kind} needs the key {key}; add it")
        allowed = {"kind", "at", target, "duration" if self.kind != "clock_jump" else None}
        allowed |= {key for key, kinds in _SIZES.items() if self.kind in kinds}
        if idle := sorted(self.model_fields_set - allowed):
            raise ValueError(f"{idle[0]} means nothing to {self.kind}; remove it")
        return self

    @property
    def target(self) -> str | int | None:
        return self.position if self.instrument is None else self.instrument


class WeatherSettings(Settings):
    file: str | None = None
    """TMY3, EPW, PSM3 or a plain CSV. With none, the built-in climate plays."""
    latitude: float = Field(default=36.0, ge=-66, le=66, strict=True)
    """Degrees north, of the built-in climate."""
    tilt: float = Field(default=30.0, ge=0, le=90, strict=True)
    """Degrees from the horizontal, towards the equator."""
    cloudiness: Percent = 35.0


class SimulatorSettings(Settings):
    seed: int = Field(default=0, ge=0, strict=True)
    transport: Literal["direct", "tcp"] = "direct"
    noise: float = Field(default=1.0, ge=0, le=100, strict=True)
    """Multiplies every sensor's noise."""
    start: datetime | None = None
    outage: Seconds = 0.0
    """The time that passes on the bench between a run's end and its resumption."""
    yearly_loss: Annotated[float, Unit("%", least=0, most=99)] = 1.0
    """Compound, for each of a sample's years in the field."""
    weather: WeatherSettings | None = None
    ageing: Ageing = Ageing()
    position: dict[int, Ageing] = Field(default_factory=dict)
    """Multipliers of one position, in place of those in ``ageing``."""
    fault: tuple[Fault, ...] = ()

    @field_validator("start")
    @classmethod
    def _in_utc(cls, start: datetime | None) -> datetime | None:
        if start is None:
            return None
        if not 1971 <= start.year <= 2200:
            raise ValueError(f"the year {start.year} is out of range; use 1971 to 2200")
        return start.astimezone(UTC) if start.tzinfo else start.replace(tzinfo=UTC)

    def ageing_at(self, position: int) -> Ageing:
        own = self.position.get(position, Ageing())
        return self.ageing.model_copy(update=own.model_dump(exclude_unset=True))
