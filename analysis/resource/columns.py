"""Columns that may hold any quantity, as long as it is the same one."""

from collections.abc import Sequence

from pvaging.analysis.tables import Field, Table
from pvaging.results_schema.errors import InputError
from pvaging.results_schema.units import conversion


def to_one_unit(table: Table, wanted: Sequence[Field]) -> str:
    """Convert the columns, in place, to the first unit that a header states; return that unit."""
    names = [each.name for each in wanted]
    stated = [column for column in table.source.columns if column.name in names and column.unit]
    if not stated:
        return ""
    first, *others = sorted(stated, key=lambda column: names.index(column.name))
    for column in (each for each in others if each.unit != first.unit):
        try:
            scale, offset = conversion(column.unit, first.unit)
        except InputError:
            raise InputError(
                f"{table.where()}: '{column.header}' is in {column.unit} and '{first.header}' in "
                f"{first.unit}; write both in one unit"
            ) from None
        table.frame[column.name] = table.frame[column.name] * scale + offset
    return first.unit
