"""Plant files: a TOML tree, or a table of elements."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import StrictBool, StrictFloat, StrictInt

from pvaging.analysis.resource.columns import to_one_unit
from pvaging.analysis.resource.measured import PARAMETERS, Measurements
from pvaging.analysis.resource.tree import Element, Gate, Kind, Reading, refusal
from pvaging.analysis.tables import Field, ReadOptions, Source, read_table
from pvaging.results_schema.errors import InputError, suggest
from pvaging.results_schema.settings import Settings, read_toml, validate
from pvaging.results_schema.units import parse_quantity

_ELEMENT = Field(
    "element",
    "element, component, part, block, bauteil, komponente, elemento, componente",
    kind="text",
    fallback="name",
    unless="parent",
)
_FAULTS = Field("faults", "faults, fault count, failures, fehler, ausfälle, fallos, fallas")
_START = Field("start", "start, initial, new, anfang, anfangswert, startwert, inicio, inicial")
_NOW = Field("now", "now, present, today, jetzt, aktuell, ahora, actual", fallback="current")
_LIMIT = Field("limit", "limit, lim, end of life, grenze, grenzwert, limite")
_PARENT = Field("parent", "parent, group, gruppe, grupo, padre", kind="text")
_KIND = Field("kind", "kind", kind="text")
_GATE = Field("gate", "gate", kind="text")
_COUNT = Field("count", "count, quantity, anzahl, cantidad", unless="fault, faults, failure")
_PROBABILITY = Field("probability", "probability, wahrscheinlichkeit, probabilidad", "fraction")

_OF_START = re.compile(r"(.*%)\s*of\s+start\s*", re.DOTALL)
_UNIT_OF = re.compile(r"\s*[-+−]?[\d.]+(?:[eE][-+]?\d+)?(.*)", re.DOTALL)


@dataclass(frozen=True)
class Plant:
    """A file's elements, not yet joined into a tree."""

    name: str
    elements: list[Element]
    warnings: list[str] = field(default_factory=list)
    simulated: bool = False
    source: Source | None = None


class _ElementTable(Settings):
    name: str
    parent: str | None = None
    kind: Kind | None = None
    gate: Gate | None = None
    count: StrictInt = 1
    faults: StrictFloat | None = None
    probability: StrictFloat | None = None
    start: Any = None
    now: Any = None
    limit: Any = None
    source: str | None = None
    sample: str | None = None
    parameter: str | None = None
    stage: str | None = None


class _PlantFile(Settings):
    name: str | None = None
    example: StrictBool = False
    element: list[_ElementTable]


def read_plant(path: Path, options: ReadOptions | None = None) -> Plant:
    return _read_tree(path) if path.suffix.lower() == ".toml" else _read_rows(path, options)


def _read_tree(path: Path) -> Plant:
    written = validate(_PlantFile, read_toml(path), path)
    sources: dict[Path, Measurements] = {}
    elements = []
    for number, table in enumerate(written.element, 1):
        place = f"table {number}"
        try:
            measured = _measured(table, path.parent, sources)
            reading = _reading(table, measured)
        except InputError as error:
            raise InputError(f"{path}: {refusal(table.name, place, str(error))}") from None
        shape = (table.name, table.parent, table.kind, table.count, table.faults)
        elements.append(Element(*shape, reading, table.probability, table.gate, place))
    warnings = [warning for source in sources.values() for warning in source.warnings]
    if written.example:
        warnings.append(
            f"{path.name} holds the template's example values; enter your own, "
            "then delete its line 'example = true'"
        )
    simulated = any(source.simulated for source in sources.values())
    return Plant(written.name or path.stem, elements, warnings, simulated)


def _measured(
    table: _ElementTable, folder: Path, sources: dict[Path, Measurements]
) -> tuple[float | None, float, str] | None:
    """The first and the present value in the element's source, and their unit."""
    if table.source is None:
        if table.sample or table.parameter or table.stage:
            raise InputError("sample, parameter and stage need a source; add the run or table")
        return None
    if table.now is not None:
        raise InputError("has both now and a source; keep one")
    if table.parameter not in PARAMETERS:
        mend = suggest(table.parameter or "", PARAMETERS)
        raise InputError(f"needs the parameter to take from its source; {mend}")
    file = folder / table.source
    if file not in sources:
        sources[file] = Measurements(file)
    values = sources[file].history(table.parameter, table.sample, table.stage)
    return values[0] if len(values) > 1 else None, values[-1], PARAMETERS[table.parameter].unit


def _reading(
    table: _ElementTable, measured: tuple[float | None, float, str] | None
) -> Reading | None:
    start, now, unit = measured or (None, None, _unit_of(table.start))
    if table.start is not None:
        start = _value("start", table.start, unit, None)
    if table.now is not None:
        now = _value("now", table.now, unit, start)
    limit = None if table.limit is None else _value("limit", table.limit, unit, start)
    return _complete(start, now, limit, unit)


def _unit_of(written: object) -> str:
    match = _UNIT_OF.fullmatch(written) if isinstance(written, str) else None
    return match[1].strip() if match else ""


def _value(key: str, written: object, unit: str, start: float | None) -> float:
    """A plain number, a quantity in the reading's unit, or ``"80 % of start"``."""
    try:
        if isinstance(written, str) and (share := _OF_START.fullmatch(written)):
            if start is None:
                raise InputError("there is no start to take a share of; add one")
            return start * parse_quantity(share[1], "%") / 100
        if unit:
            return _in_unit(written, unit)
        if isinstance(written, bool) or not isinstance(written, int | float):
            raise InputError(
                f"{written!r} is not a plain number; give start, now and limit all with units or "
                'all without, or write a share such as "80 % of start"'
            )
        return float(written)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _in_unit(written: object, unit: str) -> float:
    if _unit_of(written) == unit:  # any unit will do, such as "cycles", where none is converted
        return parse_quantity(str(written).strip().removesuffix(unit) + " %", "%")
    if _unit_of(written) == "%":
        raise InputError(f"'{written}' is not in {unit}; write \"{written} of start\"")
    return parse_quantity(written, unit)


def _complete(
    start: float | None, now: float | None, limit: float | None, unit: str
) -> Reading | None:
    if start is not None and now is not None and limit is not None:
        return Reading(start, now, limit, unit)
    given = {"start": start, "now": now, "limit": limit}
    if len(missing := [key for key, value in given.items() if value is None]) < len(given):
        raise InputError(f"has no {' and no '.join(missing)}; a reading needs start, now and limit")
    return None


def _read_rows(path: Path, options: ReadOptions | None) -> Plant:
    optional = [_FAULTS, _START, _NOW, _LIMIT, _PARENT, _KIND, _GATE, _COUNT, _PROBABILITY]
    table = read_table(path, [_ELEMENT], optional, options=options, strict=True)
    if missing := [each.name for each in (_START, _NOW, _LIMIT) if each not in table]:
        raise InputError(
            f"{table.where()}: no column for {', '.join(missing)}; head the columns Element, "
            f"Faults, Start, Now, Limit, or name one with --column {missing[0]}=HEADER"
        )
    unit, elements = to_one_unit(table, [_START, _NOW, _LIMIT]), []
    for line, row in zip(table.frame.index, table.frame.to_dict("records"), strict=True):
        cells = {key: cell for key, cell in row.items() if cell != "" and cell == cell}
        try:
            elements.append(_row_element(cells, unit, f"line {line}"))
        except InputError as error:
            problem = refusal(cells["element"], f"line {line}", str(error))
            raise InputError(f"{path}: {problem}") from None
    return Plant(path.stem, elements, list(table.warnings), source=table.source)


def _row_element(cells: dict[str, Any], unit: str, place: str) -> Element:
    count = cells.get("count", 1.0)
    if not math.isfinite(count) or count != int(count):
        raise InputError(f"its count is {count:g}; give a whole number of identical units")
    return Element(
        cells["element"],
        cells.get("parent"),
        _word(cells, "kind", ("series", "parallel")),
        int(count),
        cells.get("faults"),
        _complete(cells.get("start"), cells.get("now"), cells.get("limit"), unit),
        cells.get("probability"),
        _word(cells, "gate", ("and", "or")),
        place,
    )


def _word(cells: dict[str, Any], key: str, choices: tuple[str, str]) -> Any:
    word = cells[key].casefold() if key in cells else None
    if word is not None and word not in choices:
        raise InputError(f"its {key} is '{cells[key]}'; {suggest(word, choices)}")
    return word
