"""A user's table of results by sample and stage, in whichever shape it was kept."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from pvaging.analysis.iv.stated import RESULTS
from pvaging.analysis.tables import Field, ReadOptions, Table, TableFile, fields, open_table
from pvaging.results_schema.errors import InputError
from pvaging.results_schema.units import conversion

CYCLES = Field("cycles", "cycles, cycle, cycle count, zyklen, zyklus, ciclos, ciclo")
DOSE = Field("dose_kwh_m2", "dose, light dose, uv dose, dosis", "kWh/m^2", needs_unit=True)
_COUNTERS = (fields.ELAPSED, CYCLES, DOSE)
_CONDITIONS = (fields.IRRADIANCE.but(many=True), fields.MODULE_TEMPERATURE.but(many=True))
_POWERS = fields.OTHERS.but(unit="W")


def table_rows(
    path: Path, options: ReadOptions | None, extra: Sequence[Field]
) -> tuple[pd.DataFrame, Table, list[str]]:
    """Rows with a sample and a stage, indexed by their line; what was read; and warnings."""
    file = open_table(path, options)
    named = any(file.has(each) for each in (fields.STAGE, *_COUNTERS))
    wide = None if named else _stages_across(file, extra)
    frame, table = wide or _stages_down(file, extra, named)
    frame = frame.copy()
    frame["sample"] = frame["sample"].astype(str) if "sample" in frame else path.stem
    for name in ("sample", "stage"):
        if len(blank := frame.index[frame[name] == ""]):
            raise InputError(f"{table.where(blank[0])}: this row names no {name}; fill it in")
    if "elapsed_s" in frame:
        frame["hours"] = frame["elapsed_s"] / 3600
    return frame, table, [*table.warnings, *_off_stc(table)]


def _stages_down(
    file: TableFile, extra: Sequence[Field], named: bool
) -> tuple[pd.DataFrame, Table]:
    """A row a stage: with a column a parameter, or with a column of power for each sample."""
    axes = [fields.STAGE, *_COUNTERS, *extra, *_CONDITIONS]
    if not file.has(fields.SAMPLE) and (across := _powers_across(file, [*axes, fields.TIME])):
        frame, table = across
        frame = frame.rename(columns={"label": "sample"})
    else:
        needed = [fields.VMP, fields.IMP] if _only_factors(file) else [fields.PMAX]
        optional = [fields.SAMPLE, *axes, *(each for each in RESULTS if each not in needed)]
        if file.has(*needed):  # then a row without them is a stage that was not measured
            needed, optional = [], [*needed, *optional]
        try:
            table = file.read(needed, [*optional, fields.TIME], strict=True)
        except InputError:
            if not named:
                raise
            table = file.read(needed, optional, strict=True)  # the stages do without the dates
        frame = table.frame
    return frame.assign(stage=_stage_names(frame, table)), table


def _only_factors(file: TableFile) -> bool:
    return not file.has(fields.PMAX) and file.has(fields.VMP, fields.IMP)


def _stages_across(file: TableFile, extra: Sequence[Field]) -> tuple[pd.DataFrame, Table] | None:
    """A row a sample: "Pmax before" and "Pmax after", or a column of power for each stage."""
    if file.has(fields.TIME) and not file.has(fields.SAMPLE):
        return None
    across = _powers_across(file, [fields.SAMPLE, *extra])
    if across is None:
        return None
    frame, table = across
    if fields.SAMPLE not in table and len(table.frame) > 1:
        frame["sample"] = [f"line {line}" for line in frame.index]
    return frame.rename(columns={"label": "stage"}), table


def _powers_across(file: TableFile, others: Sequence[Field]) -> tuple[pd.DataFrame, Table] | None:
    """Several columns of power, stacked, with a ``label`` from their headers; None if only one."""
    several = [each.but(many=True) for each in RESULTS]
    if not file.has(several[0]) and not file.has(several[3], several[4]):
        if file.has(fields.VOLTAGE, fields.CURRENT) or not file.has(_POWERS):
            return None
        table = file.read([], [*others, *several[1:], _POWERS], strict=True)
        columns = {"pmax_w": table.many(_POWERS)}
        headers = ", ".join(f"'{header}'" for header in columns["pmax_w"])
        table.warnings.append(f"{table.where()}: no column is named Pmax; took it from {headers}")
    else:
        table = file.read([], [*others, *several], strict=True)
        columns = {each.name: table.many(each) for each in several if each in table}
    labels = list(columns.get("pmax_w", columns.get("vmp_v", ())))
    if len(labels) < 2:
        return None
    shared = table.frame[[each.name for each in others if each.name in table.frame]]
    parts = (
        shared.assign(
            label=label, **{name: of[label] for name, of in columns.items() if label in of}
        )
        for label in labels
    )
    stacked = pd.concat(parts).sort_index(kind="stable")
    return stacked.dropna(subset=stacked.columns.intersection(list(columns)), how="all"), table


def _stage_names(frame: pd.DataFrame, table: Table) -> pd.Series:
    """The stage column, or else the counter or the date; both where the names alone repeat."""
    candidates = [_written(frame, table, each) for each in _COUNTERS if each.name in frame]
    if "time" in frame:
        candidates.append(frame["time"].dt.strftime("%Y-%m-%d").fillna(""))
    if "stage" in frame:
        names = frame["stage"].astype(str)
        candidates = [names, *((names + " " + each).str.strip() for each in candidates)]
    elif "time" in frame:
        candidates.append(frame["time"].dt.strftime("%Y-%m-%d %H:%M:%S").fillna(""))
    if not candidates:
        raise InputError(
            f"{table.where()}: no column says at which stage a row was measured; add one named "
            "Stage, Hours, Cycles or Date, or name it with --column stage=HEADER"
        )
    samples = frame.get("sample", "")
    return min(
        candidates,
        key=lambda names: pd.DataFrame({"of": samples, "name": names}).duplicated().sum(),
    )


def _written(frame: pd.DataFrame, table: Table, counter: Field) -> pd.Series:
    """A counter's values as texts, in the file's own unit."""
    unit = next(column.unit for column in table.source.columns if column.name == counter.name)
    try:
        scale, _ = conversion(unit, counter.unit) if counter.unit else (1.0, 0.0)
    except InputError:  # a form such as h:mm
        scale = 3600.0
    return (frame[counter.name] / scale).map(lambda value: f"{value:.10g}").replace("nan", "")


def _off_stc(table: Table) -> list[str]:
    """A warning where the rows were plainly not measured under one condition."""
    warnings = []
    for condition, limit, unit in zip(_CONDITIONS, (100, 10), ("W/m²", "°C"), strict=True):
        for _, values in table.many(condition).items():
            if values.max() - values.min() > limit:
                warnings.append(
                    f"{table.where()}: the rows range from {values.min():g} to {values.max():g} "
                    f"{unit} and are compared as written; unless they are corrected to STC, the "
                    "rates show the conditions and not ageing"
                )
                break
    return warnings
