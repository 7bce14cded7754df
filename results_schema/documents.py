"""Any result as one strict JSON document: null for what is not known, never NaN."""

import dataclasses
import math
from collections.abc import Mapping
from datetime import date
from pathlib import PurePath
from typing import Any

INTERNAL = {"internal": True}
"""``field(metadata=INTERNAL)`` keeps a result's field, such as a plot's arrays, out of its JSON."""


def to_json(result: object) -> str:
    """A result as JSON text, in ASCII so that it survives any console."""
    import pydantic_core  # on a large result, twice as fast as json with indents

    return pydantic_core.to_json(to_document(result), indent=2, ensure_ascii=True).decode()


def to_document(value: Any) -> Any:
    """Dataclasses, models, frames (a list of rows) and arrays as plain lists and dicts."""
    if value is None or isinstance(value, str | bool | int):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): to_document(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_document(item) for item in value]
    return to_document(_unwrap(value))


def _unwrap(value: Any) -> Any:
    if type(value).__name__ in ("NaTType", "NAType"):
        return None
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, PurePath):
        return str(value)
    if dataclasses.is_dataclass(value):
        fields = (each for each in dataclasses.fields(value) if "internal" not in each.metadata)
        return {each.name: getattr(value, each.name) for each in fields}
    if hasattr(value, "model_dump"):
        return value.model_dump()
    if hasattr(value, "columns"):
        return value.to_dict("records")
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} has no JSON form")
