"""Reading large logs, beside pandas told exactly what the file holds."""

import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.measuring import Row, in_new_process

MINUTES_A_YEAR = 525_600
MODULES = 16
OURS = """
from pvaging.analysis.tables import fields, read_table
many = [each.but(many=True) for each in (fields.POWER, fields.MODULE_TEMPERATURE)]
optional = [fields.SAMPLE, fields.AIR_TEMPERATURE, fields.HUMIDITY, *many]
assert len(read_table({path!r}, [fields.TIME], optional).frame) == {rows}
"""
PANDAS = """
import pandas as pd
pd.read_csv({path!r}, parse_dates=["Timestamp"], date_format="ISO8601")
"""


def _stamps(count):
    minutes = np.datetime64("2023-01-01T00:00:00") + np.arange(count) * np.timedelta64(60, "s")
    return np.datetime_as_string(minutes).astype(object)


def _readings(count):
    texts = np.array([f"{hundredths / 100:.2f}" for hundredths in range(10_000)], dtype=object)
    return np.random.default_rng(count).choice(texts, count)


def _logs():
    names = ("Air temperature", "Humidity", "Tmod 1", "Tmod 2")
    yield (
        "a chamber log, 1 million rows",
        {
            "Timestamp": _stamps(10**6),
            **dict.fromkeys(names, _readings(10**6)),
        },
    )
    year, modules = _stamps(MINUTES_A_YEAR), [f"M{number}" for number in range(MODULES)]
    yield (
        "8.4 million readings, wide",
        {
            "Timestamp": year,
            **{f"P_{module} [W]": _readings(MINUTES_A_YEAR) for module in modules},
        },
    )
    yield (
        "8.4 million readings, long",
        {
            "Timestamp": np.repeat(year, MODULES),
            "Module": np.tile(np.array(modules, dtype=object), MINUTES_A_YEAR),
            "Power [W]": _readings(MODULES * MINUTES_A_YEAR),
        },
    )


def run():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for work, columns in _logs():
            with path.open("w", encoding="utf-8") as stream:
                stream.write(",".join(columns) + "\n")
                rows = zip(*columns.values(), strict=True)
                stream.writelines(",".join(row) + "\n" for row in rows)
            code = OURS.format(path=str(path), rows=len(columns["Timestamp"]))
            seconds, megabytes = in_new_process(code)
            theirs = in_new_process(PANDAS.format(path=str(path)))
            yield Row(f"Read {work}", seconds, "s", peer="pandas", theirs=theirs[0])
            yield Row(
                f"Read {work}", megabytes, "MB", "≤ 1000", megabytes <= 1000, "pandas", theirs[1]
            )
