"""The reader's flags, which every command that takes a user's table shares."""

from typing import Annotated, Any

import typer

from pvaging.analysis.tables.options import ReadOptions
from pvaging.bench.cli.flag_groups import Command, with_flag_group
from pvaging.results_schema.errors import InputError

__all__ = ["ReadOptions", "reads_tables", "with_unit"]


def _flag(*names: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, show_default=False)


_FLAGS: dict[str, Any] = {
    "sheet": Annotated[
        str | None, _flag("--sheet", text="The workbook's sheet to read.", metavar="NAME")
    ],
    "table": Annotated[
        int | None, _flag("--table", text="Which of several tables to read, from 1.", metavar="N")
    ],
    "column": Annotated[
        list[str] | None,
        _flag("--column", text="What a column means: power='P dc'.", metavar="NAME=HEADER"),
    ],
    "unit": Annotated[
        list[str] | None,
        _flag("--unit", text="The unit a column is written in: current=mA.", metavar="NAME=UNIT"),
    ],
    "area": Annotated[
        str | None,
        _flag("--area", text='The area behind a current density: "0.16 cm2".', metavar="AREA"),
    ],
    "decimal": Annotated[
        str | None, _flag("--decimal", text="The file's decimal mark.", metavar="point|comma")
    ],
    "dayfirst": Annotated[
        bool | None, _flag("--dayfirst/--monthfirst", text="How to read a date like 01/02/2024.")
    ],
    "encoding": Annotated[
        str | None, _flag("--encoding", text="The file's code page: cp1250.", metavar="NAME")
    ],
    "timezone": Annotated[
        str | None,
        _flag("--timezone", text="The zone of the file's clock: Europe/Berlin.", metavar="ZONE"),
    ],
}


def reads_tables(command: Command) -> Command:
    """Give a command the reader's flags, as its parameter ``options``; below ``@app.command``."""
    return with_flag_group(command, "options", _FLAGS, _options)


def _options(flags: dict[str, Any]) -> ReadOptions:
    units = _pairs("--unit", flags.get("unit"), "current=mA")
    decimal = flags.get("decimal")
    area_cm2 = with_unit("--area", flags.get("area"), "cm^2")
    return ReadOptions(
        sheet=flags.get("sheet"),
        table=flags.get("table"),
        columns=_pairs("--column", flags.get("column"), "power='P dc'"),
        units={name: given[-1] for name, given in units.items()},
        area_m2=None if area_cm2 is None else area_cm2 / 1e4,
        decimal={"point": ".", "dot": ".", "comma": ","}.get(decimal or "", decimal),
        dayfirst=flags.get("dayfirst"),
        encoding=flags.get("encoding"),
        timezone=flags.get("timezone"),
    )


def _pairs(flag: str, given: list[str] | None, example: str) -> dict[str, list[str]]:
    pairs: dict[str, list[str]] = {}
    for pair in given or []:
        name, _, value = (part.strip() for part in pair.partition("="))
        if not name or not value:
            raise InputError(f"{flag} '{pair}' needs a name and a value, such as {flag} {example}")
        pairs.setdefault(name, []).append(value)
    return pairs


def with_unit(flag: str, written: str | None, unit: str) -> float | None:
    """A flag's value in ``unit``. It must state a unit, since several are in common use."""
    if written is None:
        return None
    from pvaging.results_schema.units import parse_quantity

    try:
        return parse_quantity(written, unit)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
