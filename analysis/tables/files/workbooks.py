"""The sheets of an .xlsx workbook as rows of text, so that they read like any other table."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from pvaging.analysis.tables.files import limits
from pvaging.analysis.tables.files.delimiters import Row
from pvaging.results_schema.errors import InputError, suggest

_PERCENT_FORMAT = re.compile(r'[^"\\]*%')


def workbook_rows(path: Path, sheet: str | None) -> list[tuple[str, list[Row]]]:
    """Each sheet's name and rows; hidden sheets only by name. Formulas give their saved value."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            limits.check(path, sum(part.file_size for part in archive.infolist()), limits.WORKBOOK)
        with path.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            return list(_sheets(path, _chosen(path, book, sheet)))
    except InputError:
        raise
    except Exception:  # openpyxl lets the errors of zip, XML and its own validation through
        raise InputError(
            f"{path} is not a sound .xlsx workbook; unpack it, or save it again as .xlsx or CSV"
        ) from None


def _chosen(path: Path, book: Any, sheet: str | None) -> list[Any]:
    sheets = list(book.worksheets)
    if sheet is None:
        return [each for each in sheets if each.sheet_state == "visible"]
    named = [each for each in sheets if each.title.strip().casefold() == sheet.strip().casefold()]
    if not named and sheet.isdecimal() and 1 <= int(sheet) <= len(sheets):
        return [sheets[int(sheet) - 1]]
    if not named:
        raise InputError(f"{path} has no sheet '{sheet}'; {suggest(sheet, book.sheetnames)}")
    return named


def _sheets(path: Path, sheets: list[Any]) -> Iterator[tuple[str, list[Row]]]:
    count = 0
    for sheet in sheets:
        sheet.reset_dimensions()  # many writers state them wrongly
        rows: list[Row] = []
        for line, cells in enumerate(sheet.iter_rows(), start=1):
            count += len(cells) + 1
            if count > limits.WORKBOOK_CELLS:
                raise InputError(
                    f"{path} is too large: the size limit for a workbook is "
                    f"{limits.WORKBOOK_CELLS} cells; {limits.WORKBOOK.mend}"
                )
            texts = [_text(cell) for cell in cells]
            if any(texts) or (rows and any(rows[-1].cells)):
                rows.append(Row(line, texts))
        yield sheet.title, rows


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        if _PERCENT_FORMAT.match(cell.number_format or ""):
            return number_text(round(value * 100, 12)) + " %"
        return number_text(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, datetime | date | time):
        return value.isoformat().replace("T", " ").removesuffix(" 00:00:00")
    return " ".join(str(value).split())


def number_text(value: float) -> str:
    """A true number as text that cannot be taken for one with a thousands mark."""
    text = repr(value)
    return text + "0" if text[-4:-3] == "." and "e" not in text else text
