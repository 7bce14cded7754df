"""A JSON document as rows of text: its plain values as metadata, its records as a table."""

import json
from pathlib import Path
from typing import Any

from pvaging.analysis.tables.files.delimiters import Row
from pvaging.analysis.tables.files.workbooks import number_text
from pvaging.results_schema.errors import InputError


def json_rows(path: Path, text: str) -> list[Row]:
    """Rows numbered in order, since a record has no one line. Also reads one record a line."""
    try:
        rows = _rows(_load(text))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: the JSON is broken ({error.msg}); export it again"
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: this JSON is no table; give a list of records") from None
    return [Row(line, cells) for line, cells in enumerate(rows or [[]], start=1)]


def _load(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for line in text.splitlines() if line.strip()]


def _rows(value: Any) -> list[list[str]]:
    if isinstance(value, list):
        if value and all(isinstance(item, dict) for item in value):
            records = [_flat(item) for item in value]
            keys = list(dict.fromkeys(key for record in records for key in record))
            return [[], keys, *([_text(record.get(key)) for key in keys] for record in records)]
        return [[_text(cell) for cell in item] for item in value if isinstance(item, list)]
    if not isinstance(value, dict):
        return []
    plain = {key: item for key, item in value.items() if not isinstance(item, list | dict)}
    columns = {key: item for key, item in value.items() if _is_plain_list(item)}
    rows = [[f"{key}:", _text(item)] for key, item in plain.items()]
    if columns:
        length = max(map(len, columns.values()))
        padded = (item + [None] * (length - len(item)) for item in columns.values())
        rows += [[], list(columns), *(list(map(_text, row)) for row in zip(*padded, strict=True))]
    for key, item in value.items():
        if key not in plain and key not in columns:
            rows += [[], [key], *_rows(item)]
    return rows


def _is_plain_list(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and not isinstance(value[0], list | dict)


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, item in record.items():
        flat |= _flat(item, f"{prefix}{key} ") if isinstance(item, dict) else {prefix + key: item}
    return flat


def _text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join('nan' if item is None else str(item) for item in value)}]"
    if isinstance(value, float):
        return number_text(value)
    return "" if value is None else str(value).strip()
