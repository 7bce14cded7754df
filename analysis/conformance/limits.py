"""Limits that carry their source, so that a report can state what it applied."""

from dataclasses import dataclass
from typing import Any, Self, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from pvaging.results_schema.records import Limit
from pvaging.results_schema.units import Unit


@dataclass(frozen=True)
class Source:
    """Marks a field as a limit: ``Annotated[Celsius, Source("IEC 61215-2 MQT 13")] = 85``.

    ``confirmed`` means that a published secondary source gives the figure. No figure was read in
    the standard itself.
    """

    name: str
    confirmed: bool = True

    @property
    def unconfirmed(self) -> Self:
        return type(self)(self.name, confirmed=False)


def limits_of(settings: BaseModel) -> tuple[Limit, ...]:
    """The fields that have a ``Source``. One that the user changed no longer claims that source."""
    limits = []
    for name, field in type(settings).model_fields.items():
        marks = {type(mark): mark for mark in marks_of(field)}
        value = getattr(settings, name)
        if Source not in marks or value is None:
            continue
        write = marks[Unit].write if Unit in marks else str
        source, confirmed = marks[Source].name, marks[Source].confirmed
        standard = field.default if isinstance(field.default, str) else None
        if standard is None and isinstance(field.default, int | float):
            standard = write(field.default)
        if standard not in (None, write(value)):
            source, confirmed = f"set by the user; {source} has {standard}", False
        label = name.replace("_", " ")
        limits.append(Limit(name=label, value=write(value), source=source, confirmed=confirmed))
    return tuple(limits)


def marks_of(field: FieldInfo) -> list[Any]:
    """What a field is annotated with, also inside an optional type such as ``Hours | None``."""
    inner = [mark for option in get_args(field.annotation) for mark in get_args(option)]
    return [*inner, *field.metadata]
