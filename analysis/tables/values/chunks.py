"""A table's rows as arrays of cells: those at hand, then the rest through pandas' C parser."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pvaging.analysis.tables.columns.choosing import Pick
from pvaging.analysis.tables.files.delimiters import SPACES, Row, split_line, split_lines
from pvaging.analysis.tables.layout.blocks import END_OF_HEADER, Block, cell_at, is_blank
from pvaging.analysis.tables.layout.header_rows import count_known, is_subheader
from pvaging.analysis.tables.layout.spaced import align_rows
from pvaging.analysis.tables.parsing.cells import MISSING, is_value, kind_of
from pvaging.results_schema.errors import InputError

NOTES = "notes, not data"
TEXT = "text among the data"
REPEATED = "the header again"
SUMMARY = "a summary of other rows"
TOO_WIDE = "more cells than the header has"
MISALIGNED = "fewer cells than the header has"
CUT_SHORT = "the file ends in the middle of the row"

_SUMMARY = re.compile(
    r"(?:mean|average|avg|median|std\.? ?(?:dev)?|stdev|standard deviation|min(?:imum)?|"
    r"max(?:imum)?|total|sum|summe|mittel(?:wert)?|durchschnitt|media|promedio)\W*",
    re.IGNORECASE,
)


class AnotherTableError(Exception):
    """The streamed part of a file holds a table of its own, so the file must be read whole."""


@dataclass
class Chunk:
    lines: NDArray[np.int32]
    cells: dict[int, Any]
    """By column: floats where the C parser read numbers alone, or else texts or ASCII bytes."""
    skipped: list[tuple[str, int]] = field(default_factory=list)
    """The reason and the line of each row that is not in ``cells``."""


class Chunker:
    """Cuts the wanted columns out of a table, and says which rows are no data."""

    def __init__(self, block: Block, picks: Sequence[Pick], mark: str) -> None:
        self.block, self.mark = block, mark
        self.columns = sorted({i for pick in picks for i in pick.columns})
        labels = {i for pick in picks for i in pick.columns if pick.field.kind == "text"}
        values = [i for i in self.columns if i not in labels]
        self.stamps = [i for i in values if block.kinds[i] in ("stamp", "date", "clock")]
        self.numbers = [i for i in values if i not in self.stamps]
        self.width = self._usual_width()
        head = block.sheet.rows[max(0, block.start - 40) : block.start + 6]
        first = block.rows[0].line if block.rows else block.line + 1
        self._heading = {tuple(row.cells) for row in head if row.line < first}

    def _usual_width(self) -> int:
        """The header's width, or the rows' if most of them have columns without a name."""
        block = self.block
        rows = block.rows[:200]
        named = len(block.headers)
        wider = [row for row in rows if is_value(cell_at(row, named))]
        if len(wider) <= len(rows) / 2:
            return named
        width = Counter(len(row.cells) for row in wider).most_common(1)[0][0]
        whole = not any(
            "." in cell for row in rows for cell in row.cells if kind_of(cell) == "number"
        )
        if block.sheet.delimiter == SPACES or (block.sheet.delimiter == "," and whole):
            raise InputError(
                f"{block.sheet.path}, line {wider[0].line}: {width} cells stand under {named} "
                "names, so the delimiter also occurs inside cells (decimal commas?); save the "
                "file with semicolons or tabs"
            )
        return width

    def __iter__(self) -> Iterator[Chunk]:
        block, sheet = self.block, self.block.sheet
        ends_file = (
            sheet.cut_short and bool(block.rows) and block.rows[-1].line == sheet.rows[-1].line
        )
        chunk = self._of_rows(block.rows, ends_file and not block.goes_on)
        chunk.skipped += [(NOTES, row.line) for row in block.notes]
        yield chunk
        for line, text in sheet.chunks() if block.goes_on else ():
            if END_OF_HEADER in text:
                raise AnotherTableError
            text, _, last = text.rpartition("\n")
            if text:
                yield self._parsed(text, line) or self._of_text(text, line)
            if last := last.strip("\x00\x1a"):
                yield self._of_text(last, line + text.count("\n") + bool(text), cut_short=True)

    def _of_text(self, text: str, line: int, cut_short: bool = False) -> Chunk:
        delimiter = self.block.sheet.delimiter or ","
        rows = [r for r in split_lines(text.split("\n"), delimiter, line) if not is_blank(r.cells)]
        if delimiter == SPACES:
            rows = align_rows(rows, self.width, self.block.rows[:20])
        self._check_for_headers(row.cells for row in rows)
        return self._of_rows(rows, cut_short)

    def _of_rows(self, rows: Sequence[Row], cut_short: bool) -> Chunk:
        kept, skipped = [], []
        for row in rows:
            reason = self._fault(row.cells)
            if cut_short and row is rows[-1] and len(row.cells) < self._filled_width():
                reason = reason or CUT_SHORT
            if reason:
                skipped.append((reason, row.line))
            else:
                kept.append(row)
        cells = {i: np.array([cell_at(row, i) for row in kept], dtype=object) for i in self.columns}
        return Chunk(np.array([row.line for row in kept], dtype=np.int32), cells, skipped)

    def _filled_width(self) -> int:
        return min((len(row.cells) for row in self.block.rows[:-1][-50:]), default=0)

    def _fault(self, cells: list[str]) -> str | None:
        spaced = self.block.sheet.delimiter == SPACES
        if kind_of(cells[0]) in ("text", "empty") and (reason := self._why_no_data(cells)):
            return reason
        if len(cells) > self.width and (spaced or is_value(cells[self.width])):
            return TOO_WIDE
        return MISALIGNED if spaced and len(cells) < self._named_values() else None

    def _named_values(self) -> int:
        return min(self.width, max(self.block.value_columns, default=0) + 1)

    def _why_no_data(self, cells: list[str]) -> str | None:
        if tuple(cells) in self._heading and not self.block.is_data(cells):
            return REPEATED
        label = next(filter(None, cells), "")
        if _SUMMARY.fullmatch(label) and len(self.block.rows) > 2:
            return SUMMARY
        is_remark = label.startswith(("#", "//")) or label.endswith(":") or not any(cells[1:])
        has_values = bool(self.block.value_columns)
        return TEXT if is_remark and has_values and not self.block.is_data(cells) else None

    def _check_for_headers(self, rows: Iterable[list[str]]) -> None:
        for cells in rows:
            is_new = not self.block.is_data(cells) and tuple(cells) not in self._heading
            if is_new and count_known(cells) > 1 and not is_subheader(cells):
                raise AnotherTableError

    def _parsed(self, text: str, line: int) -> Chunk | None:
        """The fast way, which gives up where its rows might not be the file's lines."""
        delimiter = self.block.sheet.delimiter or ","
        frame = self._frame(text, delimiter)
        if frame is None or ('"' in text and len(frame) != text.count("\n") + 1):
            return None
        cells = {i: _array(frame[i]) for i in self.columns}
        odd = frame[self.width].notna().to_numpy() | self._without_values(cells, len(frame))
        if delimiter == SPACES:
            odd = odd | (frame[self.width - 1] == "").to_numpy() | frame[self.width - 1].isna()
        lines = np.arange(line, line + len(frame), dtype=np.int32)
        if not odd.any():
            return Chunk(lines, cells)
        if delimiter == SPACES and odd.mean() > 0.5:
            return None
        texts, keep, skipped = text.split("\n"), np.ones(len(frame), dtype=bool), []
        for i in np.flatnonzero(odd):
            row = split_line(texts[i], delimiter)
            if is_blank(row):
                keep[i] = False
                continue
            self._check_for_headers([row])
            if reason := self._fault(row):
                keep[i] = False
                skipped.append((reason, line + int(i)))
        return Chunk(lines[keep], {i: each[keep] for i, each in cells.items()}, skipped)

    def _without_values(self, cells: dict[int, Any], count: int) -> Any:
        """Rows that need a closer look: their first number is a word, or every cell is empty."""
        empty = np.ones(count, dtype=bool)
        for each in sorted(cells.values(), key=lambda each: each.dtype == object):
            left = each[empty]
            empty[empty] = np.isnan(left) if left.dtype == float else ~left.astype(bool)
        texts = [each for i, each in cells.items() if i in self.numbers and each.dtype == object]
        if not texts:
            return empty
        codes, distinct = pd.factorize(texts[0])
        return empty | np.array([not cell[-1:].isdigit() for cell in distinct])[codes]

    def _frame(self, text: str, delimiter: str) -> Any:
        # One column more than the header has, to see rows that are too wide.
        names = list(range(self.width + 1))
        used = sorted({*self.columns, self.width, *([self.width - 1] * (delimiter == SPACES))})
        types: dict[int, Any] = {i: object for i in self.columns if i not in self.numbers}
        if text.isascii():  # bytes of one width spare the parser a Python string for each stamp
            types |= {i: f"S{max(map(len, self.block.sample[i])) + 16}" for i in self.stamps}
        top = delimiter.join(map(str, names))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return pd.read_csv(
                    io.BytesIO(f"{top}\n{text}\n".encode(errors="replace")),
                    sep=r"\s+" if delimiter == SPACES else delimiter,
                    header=0,
                    names=names,
                    index_col=False,
                    usecols=used,
                    dtype=types,
                    na_values={self.width: [""], **dict.fromkeys(self.numbers, MISSING)},
                    keep_default_na=False,
                    decimal=self.mark,
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    low_memory=False,
                )
        except (pd.errors.ParserError, ValueError):
            return None


def _array(column: Any) -> Any:
    if column.dtype.kind in "fiu":
        return column.to_numpy(dtype=np.float64)
    held = pd.api.types.infer_dtype(column, skipna=False)
    if held == "bytes" or (held == "string" and column.dtype == object):
        return np.asarray(column, dtype="S" if held == "bytes" else object)
    return column.fillna("").astype(str).to_numpy(dtype=object)
