"""A run's measurements by sample and stage: its curves at STC, and its flasher's results."""

from typing import Any

import pandas as pd

from pvaging.analysis.iv import stc_curves
from pvaging.analysis.iv.flags import VALUES
from pvaging.results_schema.records import Stage
from pvaging.results_schema.run import Run

Row = dict[str, Any]


def run_rows(run: Run) -> tuple[pd.DataFrame, list[str]]:
    """A row for each sample at each stage at which it was measured, and warnings."""
    traced, flashed = _traced(run), _flashed(run)
    stages = _stages(run)
    rows, warnings = [], []
    for sample in run.header.samples:
        keys = [(sample.id, stage.name) for stage in stages]
        # Two instruments differ by more than a test's loss, so keep to one where it covers all.
        all_flashed = all(key in flashed for key in keys if key in traced)
        found = traced | flashed if all_flashed else flashed | traced
        own = [
            {"sample": sample.id, **_about(stage, sample.id), **found[key]}
            for stage, key in zip(stages, keys, strict=True)
            if key in found
        ]
        if len({row["method"] for row in own}) > 1:
            warnings.append(
                f"{sample.id}: some stages were flashed and others traced on the bench, so its "
                "rates include the difference between the two instruments"
            )
        rows += own
    return pd.DataFrame(rows), warnings


def _stages(run: Run) -> list[Stage]:
    """The run's stages, and any other that an operator entered a flash result for."""
    stages = {stage.name: stage for stage in run.stages}
    for entry in run.standing_entries:
        if entry.kind == "flash" and entry.stage not in stages:
            when = entry.model_dump(include={"time_utc", "elapsed_s", "test"})
            stages[entry.stage] = Stage(name=entry.stage, role="interim", **when)
    return sorted(stages.values(), key=lambda stage: stage.elapsed_s)


def _about(stage: Stage, sample: str) -> Row:
    exposure = stage.exposure.get(sample)
    return {
        "stage": stage.name,
        "role": stage.role,
        "test": stage.test,
        "elapsed_s": stage.elapsed_s,
        "time": stage.time_utc.replace(tzinfo=None),
        **(exposure.model_dump() if exposure else {}),
    }


def _traced(run: Run) -> dict[tuple[str, str], Row]:
    """Of a stage's sweeps of one sample, the last that gave a power."""
    curves = [curve for curve in run.curves if curve.stage]
    nameplates = {sample.id: sample.nameplate for sample in run.header.samples}
    rows = stc_curves(curves, nameplates).parameters.drop(columns="source").to_dict("records")
    found: dict[tuple[str, str], Row] = {}
    for curve, row in zip(curves, rows, strict=True):
        key = curve.sample, curve.stage
        if key not in found or "pmax_w" not in row["reasons"]:
            found[key] = row | {"method": "curve"}
    return found


def _flashed(run: Run) -> dict[tuple[str, str], Row]:
    return {
        (entry.sample, entry.stage): {
            "method": "flash",
            **{name: entry.values[name] for name in VALUES if name in entry.values},
        }
        for entry in run.standing_entries
        if entry.kind == "flash" and entry.sample and entry.values.keys() & set(VALUES)
    }
