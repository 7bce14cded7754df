"""A list of records as an HDF5 group with a dataset for each field, and back."""

import json
from collections.abc import Sequence
from typing import Any

import h5py
import numpy as np

from pvaging.results_schema import names
from pvaging.results_schema.records import Json

_TEXT, _OPTIONAL_TEXT, _JSON = "text", "text, empty for none", "json"


def write_rows(group: h5py.Group, rows: Sequence[Json]) -> None:
    for field in rows[0] if rows else ():
        values = [row[field] for row in rows]
        if {type(value) for value in values} in ({float}, {int}, {bool}):
            write_numbers(group, field, np.array(values))
        else:
            write_texts(group, field, values)


def read_rows(group: h5py.Group) -> list[Json]:
    columns = [read_column(dataset) for dataset in group.values()]
    return [dict(zip(group, row, strict=True)) for row in zip(*columns, strict=True)]


def write_numbers(group: h5py.Group, path: str, values: Any) -> h5py.Dataset:
    """With the unit that the name ends in, and a checksum that HDF5 tests on every read."""
    packed = {"compression": 1, "shuffle": True} if values.size > 500 else {}
    dataset = group.create_dataset(path, data=values, fletcher32=values.size > 0, **packed)
    if unit := names.unit_of(path):
        dataset.attrs["units"] = unit
    return dataset


def write_texts(group: h5py.Group, name: str, values: Sequence[Any]) -> None:
    """As plain text where that loses nothing, or else as JSON."""
    if not all(value is None or (isinstance(value, str) and "\0" not in value) for value in values):
        encoding = _JSON
    elif None in values:
        encoding = _JSON if "" in values else _OPTIONAL_TEXT
    else:
        encoding = _TEXT
    texts = [
        json.dumps(value, ensure_ascii=False) if encoding == _JSON else value or ""
        for value in values
    ]
    group.create_dataset(name, data=texts, dtype=h5py.string_dtype()).attrs["encoding"] = encoding


def read_column(dataset: h5py.Dataset) -> list[Any]:
    encoding = dataset.attrs.get("encoding")
    if encoding is None:
        return list(dataset[()].tolist())
    texts = dataset.asstr()[()].tolist()
    if encoding == _JSON:
        return [json.loads(text) for text in texts]
    return [text or None for text in texts] if encoding == _OPTIONAL_TEXT else list(texts)
