"""Diagnosing 10,000 modules, evaluating a plant of as many, and the diagnosis's accuracy."""

import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.measuring import Row, command, in_new_process
from tests.benchmarks.study_diagnosis import rates_pct, study

MODULES = 10_000


def write_flashes(path):
    random = np.random.default_rng(0)
    lines = ["Sample,Stage,Pmax [W],Isc [A],Voc [V],FF [%],Rs [ohm],Rsh [ohm],Stress"]
    for number in range(MODULES):
        isc, voc, ff = np.array([9.6, 48.0, 80.0]) * (1 - random.uniform(0, [0.06, 0.01, 0.06]))
        stress = random.choice(["damp heat", "UV", "thermal cycling", ""])
        lines.append(f"M{number},Initial,368.64,9.6,48,80,0.5,600,")
        final = (
            f"{isc * voc * ff / 100:.2f},{isc:.3f},{voc:.2f},{ff:.2f},{0.5 + (80 - ff) / 18:.3f}"
        )
        lines.append(f"M{number},Final,{final},590,{stress}")
    path.write_text("\n".join(lines), encoding="utf-8")


def write_plants(table, tree):
    """Strings of 20 modules, each module with a reading of its own."""
    power = np.random.default_rng(0).uniform(330, 370, MODULES)
    rows = ["Element,Parent,Kind,Start,Now,Limit,Probability", "plant,,parallel,,,,"]
    tables = ['name = "plant"\nkind = "parallel"']
    for number, now in enumerate(power):
        string = f"S{number // 20}"
        if number % 20 == 0:
            rows.append(f"{string},plant,series,,,,")
            tables.append(f'name = "{string}"\nparent = "plant"')
        rows.append(f"M{number},{string},,370,{now:.1f},296,0.001")
        reading = f'start = "370 W"\nnow = "{now:.1f} W"\nlimit = "80 % of start"'
        tables.append(f'name = "M{number}"\nparent = "{string}"\n{reading}\nprobability = 0.001')
    table.write_text("\n".join(rows), encoding="utf-8")
    tree.write_text("".join(f"[[element]]\n{each}\n" for each in tables), encoding="utf-8")


def run():
    with tempfile.TemporaryDirectory() as folder:
        flashes, table, tree = (Path(folder, name) for name in ("m.csv", "p.csv", "p.toml"))
        write_flashes(flashes)
        write_plants(table, tree)
        echo = "import pandas; print(pandas.read_csv({!r}).to_json(orient='records', indent=2))"
        parse = "import pathlib, tomllib; tomllib.loads(pathlib.Path({!r}).read_text())"
        for work, verb, file, peer, code in [
            ("Diagnose 10,000 modules", "diagnose", flashes, "pandas, CSV to JSON", echo),
            ("Plant of 10,000 modules, table", "resource", table, "pandas, CSV to JSON", echo),
            ("Plant of 10,000 modules, TOML", "resource", tree, "tomllib, parsing alone", parse),
        ]:
            seconds, megabytes = command(verb, file, "--json")
            their_s, their_mb = in_new_process(code.format(str(file)))
            yield Row(f"{work}, as JSON", seconds, "s", "≤ 5 s", seconds <= 5, peer, their_s)
            yield Row(
                f"{work}, memory", megabytes, "MB", "≤ 500 MB", megabytes <= 500, peer, their_mb
            )
    right, alarms = rates_pct(study())
    yield Row("Right first cause, simulated losses above 3 %", right, "%", "≥ 90 %", right >= 90)
    yield Row("False alarms, simulated healthy modules", alarms, "%", "≤ 5 %", alarms <= 5)
