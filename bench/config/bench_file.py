"""``bench.toml``: the instruments, the roles that they play, and how each position is wired."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field, StrictBool, StrictInt

from pvaging.analysis.verdicts.uncertainty import parse_budget
from pvaging.bench.config.bench_checks import check_bench
from pvaging.instruments.drivers.base import Device
from pvaging.instruments.drivers.catalogue import DRIVERS, driver_class
from pvaging.instruments.rig import Position
from pvaging.instruments.simulator.settings import SimulatorSettings
from pvaging.results_schema.errors import InputError, suggest
from pvaging.results_schema.records import Json
from pvaging.results_schema.settings import Settings, read_toml, validate
from pvaging.results_schema.units import Ohms


class Roles(Settings):
    """Supplies and loads are named by the positions; every instrument with channels is logged."""

    chamber: str | None = None
    light: str | None = None
    uv_light: str | None = None
    tracer: str | None = None
    switch: str | None = None


class PositionTable(Settings):
    temperature_channel: str | None = None
    contact: StrictInt | None = None
    supply: str | None = None
    load: str | None = None
    passive_load: Ohms | None = None
    outside: StrictBool = False

    def wired(self) -> Position:
        return Position(
            self.temperature_channel,
            self.contact,
            self.supply,
            self.load,
            self.passive_load,
            self.outside,
        )


class Flasher(Settings):
    """The lab takes its IV curves elsewhere."""

    name: str = Field(min_length=1)


class _Tables(Settings):
    instruments: dict[str, Json] = Field(min_length=1)
    roles: Roles = Roles()
    position: tuple[PositionTable, ...] = Field(min_length=1)
    flasher: Flasher | None = None
    simulator: SimulatorSettings | None = None
    alerts: Json = Field(default_factory=dict)
    record: Json = Field(default_factory=dict)
    calibration: list[Json] = Field(default_factory=list)
    uncertainty: Json = Field(default_factory=dict)


@dataclass(frozen=True)
class BenchFile:
    file: str
    tables: Json
    """As written, without ``[alerts]`` and ``[record]``, which belong to one PC."""
    drivers: Mapping[str, type[Device]]
    instruments: Mapping[str, Any]
    """Each one's settings, of its driver's ``Settings`` class."""
    roles: Roles
    positions: Mapping[int, Position]
    flasher: Flasher | None
    simulator: SimulatorSettings | None
    # These four are as written, for whoever uses them to read.
    alerts: Json
    record: Json
    calibration: list[Json]
    uncertainty: Json

    @property
    def simulated(self) -> bool:
        return self.simulator is not None

    @property
    def channels(self) -> dict[str, str]:
        """Every logged channel, and the instrument that reads it."""
        return {
            channel: name
            for name, settings in self.instruments.items()
            for channel in getattr(settings, "channels", ())
        }

    def roles_of(self, name: str) -> tuple[str, ...]:
        """Those that an instrument plays on this bench."""
        played = [role for role, player in self.roles if player == name]
        for role in ("supply", "load"):
            played += [role] * any(getattr(each, role) == name for each in self.positions.values())
        return (*played, *["logger"] * (name in self.channels.values()))


def load_bench(path: str | Path) -> BenchFile:
    return parse_bench(read_toml(Path(path)), path)


def parse_bench(tables: Json, file: str | Path) -> BenchFile:
    """A bench from its tables, or an ``InputError`` that names the file, the key and the mend."""
    parsed = validate(_Tables, tables, file)
    drivers = {name: _driver(name, table, file) for name, table in parsed.instruments.items()}
    kept = deepcopy(
        {key: table for key, table in tables.items() if key not in ("alerts", "record")}
    )
    bench = BenchFile(
        file=str(file),
        tables=kept,
        drivers=drivers,
        instruments={
            name: validate(drivers[name].Settings, table, file, ("instruments", name))
            for name, table in parsed.instruments.items()
        },
        roles=parsed.roles,
        positions={number: table.wired() for number, table in enumerate(parsed.position, 1)},
        flasher=parsed.flasher,
        simulator=parsed.simulator,
        alerts=parsed.alerts,
        record=parsed.record,
        calibration=parsed.calibration,
        uncertainty=parsed.uncertainty,
    )
    check_bench(bench)
    parse_budget(bench.uncertainty, file)
    return bench


def _driver(name: str, table: Json, file: str | Path) -> type[Device]:
    if not (name.replace("-", "_").replace("_", "").isalnum() and len(name) <= 40):
        raise InputError(
            f"{file}: instruments: {name!r:.60} cannot name an instrument; "
            "use up to 40 letters, digits, _ and -"
        )
    place = f"{file}: instruments.{name}.driver"
    if not isinstance(table.get("driver"), str):
        raise InputError(f"{place}: is missing or is not text; {suggest('', DRIVERS)}")
    try:
        return driver_class(table["driver"], Path(file).parent)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
