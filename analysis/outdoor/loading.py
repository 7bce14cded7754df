"""An operating record from a run, or from a user's log in wide or long form."""

import re
from collections.abc import Callable
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from pvaging.analysis.outdoor.record import (
    Integers,
    ModuleRecord,
    OperatingRecord,
    letters,
)
from pvaging.analysis.outdoor.screening import screen
from pvaging.analysis.tables import Field, ReadOptions, Table, TableFile, fields, open_table
from pvaging.results_schema import names
from pvaging.results_schema.errors import InputError
from pvaging.results_schema.records import Floats
from pvaging.results_schema.run import Run
from pvaging.results_schema.store import is_run, read_run

Operation = str | PathLike[str] | Run | OperatingRecord
"""Anything that holds outdoor readings."""

PAIR = Field("pair", "pair, pair id, pair no, paar, par, pareja", kind="text", fill_down=True)
_ROLE = Field("role", "role, rolle, rol", kind="text", fallback="kind, type, group, typ, tipo")
_POWER = fields.POWER.but(many=True)
_UNNAMED_POWER = fields.OTHERS.but(unit="W")
_VOLTAGE = fields.VOLTAGE.but(many=True)
_CURRENT = fields.CURRENT.but(many=True, unless=[w for w in fields.CURRENT.unless if w != "ref"])
_TEMPERATURE = fields.MODULE_TEMPERATURE.but(many=True)
_WEATHER = (fields.IRRADIANCE, fields.AIR_TEMPERATURE, fields.WIND_SPEED)
_SIDE = re.compile(r"(?<![a-z])[pviu]?(ac|dc)(?![a-z])")
_MOST_MODULES = 1000

Channels = dict[str, Floats]


def read_record(data: Operation, options: ReadOptions | None = None) -> OperatingRecord:
    """Time, weather, and each module's power and temperature, with impossible values as NaN.

    A wide log has a power column for each module; a long one has a column that names the module.
    Voltage times current stands in for a missing power. DC is taken where there is AC too.
    """
    if isinstance(data, OperatingRecord):
        return data
    if isinstance(data, Run):
        return _from_run(data, f"run '{data.header.name}'")
    if is_run(data):
        return _from_run(read_run(data), str(data))
    return read_log(open_table(data, options))


def _from_run(run: Run, name: str) -> OperatingRecord:
    readings = run.readings
    powers = {each.id: names.sample_channel(each.id, names.POWER) for each in run.header.samples}
    logged = [sample for sample, power in powers.items() if power in readings]
    if not logged or not readings[names.EXPOSING].any():
        raise InputError(f"{name}: holds no readings of a module's power; give an outdoor run")
    # While a run is paused its modules are off their loads, so their power says nothing.
    exposing = readings[names.EXPOSING].to_numpy(dtype=bool)
    stamps = pd.to_datetime(readings[names.TIME], utc=True).dt.tz_localize(None)
    seconds, rows = np.unique(_seconds(stamps)[exposing], return_index=True)
    rows = np.flatnonzero(exposing)[rows]
    taken = slice(None) if np.array_equal(rows, np.arange(len(readings))) else rows

    def channel(column: str) -> Any:
        return readings[column].to_numpy(dtype=float)[taken] if column in readings else None

    own = (names.POWER, names.MODULE_TEMPERATURE, names.VOLTAGE, names.CURRENT)
    modules = {
        sample: ModuleRecord(*(channel(names.sample_channel(sample, each)) for each in own))
        for sample in logged
    }
    irradiance, air, wind = (channel(each.name) for each in _WEATHER)
    return screen(
        OperatingRecord(
            name,
            seconds.astype("datetime64[s]"),
            modules,
            irradiance,
            air,
            wind,
            samples={sample: run.sample(sample) for sample in logged},
            simulated=run.header.simulated,
        )
    )


def read_log(file: TableFile) -> OperatingRecord:
    """The record in a table that is open already."""
    electrical = [_POWER, _VOLTAGE, _CURRENT]
    if not (file.has(_POWER) or file.has(_VOLTAGE, _CURRENT)):
        electrical = [_UNNAMED_POWER]
    table = file.read(
        [fields.TIME], [*electrical, _TEMPERATURE, *_WEATHER, fields.SAMPLE, PAIR, _ROLE]
    )
    log = _Log(table)
    powers = log.powers(electrical[0])
    members = log.members() if len(powers) == 1 else {}
    modules = log.long(powers, members) if members else log.wide(powers)
    irradiance, air, wind = (
        log.spread(table.frame[each.name].to_numpy(dtype=float)) if each in table else None
        for each in _WEATHER
    )
    return screen(
        OperatingRecord(
            table.where(),
            log.seconds.astype("datetime64[s]"),
            modules,
            irradiance,
            air,
            wind,
            source=table.source,
            notes=log.notes,
            warnings=[*table.warnings, *log.warnings],
        )
    )


def _seconds(stamps: "pd.Series[Any]") -> Integers:
    return np.asarray(stamps.to_numpy().astype("datetime64[s]").view(np.int64))


class _Log:
    """A user's table on its way to one row for each moment."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.seconds = _seconds(table.frame[fields.TIME.name])
        self.moment: Integers = np.empty(0, dtype=np.int64)
        """Each row's place among the moments."""

    def powers(self, wanted: Field) -> Channels:
        """The power columns, by what tells them apart."""
        powers = self._direct(wanted, announce=True)
        if not powers:
            volts, amps = self._direct(_VOLTAGE), self._direct(_CURRENT)
            for label in volts:
                if (current := _own(amps, label, len(volts))) is not None:
                    powers[names.POWER if len(volts) == 1 else label] = volts[label] * current
            self.notes.append("Power is voltage times current.")
        if not powers:
            raise InputError(
                f"{self.table.where()}: has no column of power; name it with --column power=HEADER"
            )
        if wanted is _UNNAMED_POWER:
            self.notes.append("No header says 'power', so the other columns were taken as powers.")
        return {label: self._delivered(label, power) for label, power in powers.items()}

    def members(self) -> dict[str, Integers]:
        """The rows of each module in a long log; nothing for a wide one."""
        frame = self.table.frame
        naming = [fields.SAMPLE] if fields.SAMPLE in self.table else [_ROLE, PAIR]
        keys = [each.name for each in naming if each in self.table]
        if not keys:
            return {}
        groups = frame.groupby(keys, observed=True, sort=False)
        if groups.ngroups > min(_MOST_MODULES, len(frame) / 2):  # it numbers rows, not modules
            return {}
        named = {
            " ".join(key if isinstance(key, tuple) else [key]).strip(): rows
            for key, rows in groups.indices.items()
        }
        if (nameless := named.pop("", None)) is not None and named:
            self.warnings.append(f"{len(nameless)} rows name no module and were left out.")
        return dict(sorted(named.items(), key=lambda item: item[1][0]))

    def wide(self, powers: Channels) -> dict[str, ModuleRecord]:
        self._find_moments()
        repeats = len(self.moment) - len(self.seconds)
        if len(powers) > 1 and repeats > len(self.seconds) / 2:
            raise InputError(
                f"{self.table.where()}: has several rows for each time and several powers "
                f"({', '.join(powers)}); name the one to use with --column power=HEADER"
            )
        self._count_repeats(repeats)
        temperatures, volts, amps = (
            {label: self.spread(values) for label, values in self._direct(each).items()}
            for each in (_TEMPERATURE, _VOLTAGE, _CURRENT)
        )
        own = {label: _own(temperatures, label, len(powers)) for label in powers}
        shared = self._shared(temperatures) if all(each is None for each in own.values()) else None
        return {
            "module" if label == names.POWER else label: ModuleRecord(
                self.spread(power),
                shared if own[label] is None else own[label],
                _own(volts, label, len(powers)),
                _own(amps, label, len(powers)),
            )
            for label, power in powers.items()
        }

    def long(self, powers: Channels, members: dict[str, Integers]) -> dict[str, ModuleRecord]:
        longest = max(members.values(), key=len)
        steps = np.diff(np.unique(self.seconds[longest]))
        self._find_moments(int(np.median(steps)) if steps.size else 1, len(longest))
        distinct = sum(np.count_nonzero(np.bincount(self.moment[r])) for r in members.values())
        self._count_repeats(sum(map(len, members.values())) - int(distinct))
        (power,) = powers.values()
        temperature = self._shared(self._direct(_TEMPERATURE))
        volts, amps = (_own(self._direct(each), "", 1) for each in (_VOLTAGE, _CURRENT))
        told = [self.table.frame[each.name] for each in (_ROLE, PAIR) if each in self.table]
        spread: Callable[[Floats | None, Integers], Any] = lambda values, rows: (  # noqa: E731
            None if values is None else self.spread(values, rows)
        )
        return {
            name: ModuleRecord(
                *(spread(each, rows) for each in (power, temperature, volts, amps)),
                label=" ".join(column.iloc[rows[0]] for column in told),
            )
            for name, rows in members.items()
        }

    def spread(self, values: Floats, rows: Integers | slice = slice(None)) -> Floats:
        """The values of some rows at their moments. Of two for one moment, the later row's."""
        values, moment = values[rows], self.moment[rows]
        if len(values) == len(self.seconds) and np.all(moment[1:] > moment[:-1]):
            return values
        known = ~np.isnan(values)
        spread = np.full(len(self.seconds), np.nan)
        spread[moment[known]] = values[known]
        return spread

    def _find_moments(self, step_s: int = 1, expected: int = 0) -> None:
        moment, seconds = pd.factorize(self.seconds, sort=True)
        if step_s > 1 and len(seconds) > 1.5 * expected:  # a scanner reads one module at a time
            moment, seconds = pd.factorize(self.seconds // step_s * step_s, sort=True)
        self.moment, self.seconds = moment, seconds

    def _count_repeats(self, repeats: int) -> None:
        if repeats > len(self.moment) / 3:
            raise InputError(
                f"{self.table.where()}: {repeats} rows repeat an earlier row's time; name the "
                "column that tells the modules apart with --column sample=HEADER, or the one "
                "with the time of day with --column time=HEADER"
            )
        if repeats:
            self.warnings.append(f"{repeats} rows repeat a time; the last of each was used.")

    def _direct(self, wanted: Field, announce: bool = False) -> Channels:
        """A field's columns without those on the AC side, if the DC side was logged too."""
        if wanted not in self.table:
            return {}
        found = {
            str(label): column.to_numpy(dtype=float)
            for label, column in self.table.many(wanted).items()
            if column.notna().any()
        }
        sides = {label: _SIDE.findall(self._header(label, wanted).casefold()) for label in found}
        alternating = [label for label in found if sides[label] == ["ac"]]
        if not alternating or not any("dc" in side for side in sides.values()):
            return found
        if announce:
            left = self._header(alternating[0], wanted)
            self.warnings.append(
                "The log has both AC and DC power. DC was taken, since it is the modules' own, "
                f"without the inverter; for AC give --column 'power={left}'."
            )
        return {label: values for label, values in found.items() if label not in alternating}

    def _header(self, label: str, wanted: Field) -> str:
        name = names.sample_channel(label, wanted.name)
        headers = (each.header for each in self.table.source.columns if each.name in (name, label))
        return next(headers, label)

    def _delivered(self, label: str, power: Floats) -> Floats:
        """Power counted positive. A load or meter may count what it receives as negative."""
        some = power[:: max(1, len(power) // 20_011)]
        negative, positive = np.unique(some[some < 0]), some[some > 0]
        if negative.size > 20 and -np.median(negative) > 10 * np.quantile(
            np.append(positive, 0), 0.9
        ):
            self.notes.append(
                f"The power of '{label}' is written as negative; its sign was turned."
            )
            return -power
        return power

    def _shared(self, temperatures: Channels) -> Floats | None:
        """One temperature from sensors that belong to no module in particular."""
        if len(temperatures) < 2:
            return next(iter(temperatures.values()), None)
        self.notes.append(f"Module temperature is the median of {len(temperatures)} sensors.")
        return np.asarray(pd.DataFrame(temperatures).median(axis=1).to_numpy())


def _own(channels: Channels, label: str, modules: int) -> Floats | None:
    """The one column that belongs to the module of this label."""
    if len(channels) == modules == 1:
        return next(iter(channels.values()))
    wanted = _bare(label)
    return next((values for name, values in channels.items() if _bare(name) == wanted), None)


def _bare(label: str) -> str:
    return letters(re.sub(r"module|modul|mod", "", _SIDE.sub("", label.casefold())))
