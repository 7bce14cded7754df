"""Columns of stages and samples whose headers say nothing, told by what they hold."""

import pandas as pd

from pvaging.analysis.degradation.stage_names import is_initial
from pvaging.analysis.tables import Table, TableFile
from pvaging.analysis.tables.parsing.cells import is_value
from pvaging.analysis.tables.parsing.headers import fold, has_word
from pvaging.analysis.tables.table import Column

_ROW_NUMBERS = ("index", "row", "record", "id", "no", "nr")


def with_stage_by_content(file: TableFile, table: Table) -> pd.DataFrame:
    """The table with a stage: the first other column that starts each sample at Initial or 0."""
    frame = table.frame
    samples = frame.get("sample", pd.Series("", frame.index))
    for header, cells in file.other_columns(table).items():
        if any(has_word(header, word) for word in _ROW_NUMBERS):
            continue
        starts = cells[~samples.duplicated()]
        if starts.map(is_initial).all() and cells.nunique() > 1 and (cells != "").all():
            table.warnings[:] = [each for each in table.warnings if f"'{header}'" not in each]
            _note(table, "stage", header)
            return frame.assign(stage=cells)
    return frame


def with_sample_by_content(file: TableFile, table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """Stages that come again are other samples', if a column of words tells them apart."""
    if "sample" in frame or frame["stage"].is_unique:
        return frame
    for header, cells in file.other_columns(table).items():
        names = cells.mask(cells == "").ffill()  # as merged cells leave them
        if names.isna().any() or names.map(is_value).any():
            continue
        are_series = names.map(fold).value_counts().min() > 1
        if are_series and not frame[["stage"]].assign(sample=names).duplicated().any():
            _note(table, "sample", header)
            return frame.assign(sample=names)
    return frame


def _note(table: Table, name: str, header: str) -> None:
    table.source.columns.append(Column(name, header, ""))
    table.warnings.append(
        f"{table.where()}: no column is called {name}, so '{header}' was taken for it; "
        f"--column {name}=HEADER changes that"
    )
