"""A bench as the engine sees it: instruments by role, and how each sample is wired."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from pvaging.instruments.clock import Clock
from pvaging.instruments.roles import (
    Chamber,
    Instrument,
    Light,
    Load,
    Logger,
    Supply,
    Switch,
    Tracer,
)
from pvaging.results_schema.records import Equipment, Json, Sample


@dataclass(frozen=True)
class Position:
    """A place for one sample. Its contactor changes it over from its supply or load to the tracer.

    Samples that name the same supply, or the same load, are wired in series.
    """

    temperature_channel: str | None = None
    """The loggers' name for its sensor."""
    contact: int | None = None
    supply: str | None = None
    load: str | None = None
    passive_load_ohm: float | None = None
    outside: bool = False
    """Not in the chamber: the place for a control module."""


@dataclass
class Rig:
    """Building one opens no link and sends nothing: its ranges can be checked with no hardware."""

    clock: Clock
    instruments: Mapping[str, Instrument]
    """Each once, by its name in ``bench.toml``; the mappings below use the same names."""
    equipment: Mapping[str, Equipment]
    """Their descriptions, as yet without identities."""
    positions: Mapping[int, Position]
    chamber: Chamber | None = None
    light: Light | None = None
    uv_light: Light | None = None
    tracer: Tracer | None = None
    switch: Switch | None = None
    supplies: Mapping[str, Supply] = field(default_factory=dict)
    loads: Mapping[str, Load] = field(default_factory=dict)
    loggers: Mapping[str, Logger] = field(default_factory=dict)
    channels: tuple[str, ...] = ()
    """All that the loggers read."""
    mount: Callable[[int, Sample | None], None] = lambda position, sample: None
    """Told when a sample takes or leaves a position. On hardware the operator has done that."""
    snapshot: Callable[[], Json] = dict
    """Whatever must outlive this process with the run. Hardware keeps its own state."""
    before_commit: Callable[[], None] = lambda: None
    """Called as a snapshot is about to be committed. A simulated disk or PC fails here."""
    before_publish: Callable[[], None] = lambda: None
    """Called as the results file is about to be replaced. A simulated viewer blocks that here."""
    release: Callable[[], None] = lambda: None

    def close(self) -> None:
        for instrument in self.instruments.values():
            instrument.close()
        self.release()
