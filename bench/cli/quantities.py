"""Flags that take a quantity, whose unit may be left off."""

import re
from typing import overload

from pvaging.results_schema.errors import InputError


@overload
def quantity(flag: str, written: str, unit: str) -> float: ...
@overload
def quantity(flag: str, written: str | None, unit: str) -> float | None: ...
def quantity(flag: str, written: str | None, unit: str) -> float | None:
    """A flag's value in ``unit``: from a plain number in that unit, or one with any that fits."""
    from pvaging.results_schema.units import parse_quantity

    if written is None:
        return None
    bare = re.fullmatch(r"[-+−\d.,eE\s]*\d\s*", written)
    try:
        return parse_quantity(f"{written} {unit}" if bare else written.replace("Wp", "W"), unit)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
