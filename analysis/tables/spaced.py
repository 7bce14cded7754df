"""Columns parted by spaces alone, where names and stamps hold spaces too."""

import re
from collections import Counter
from collections.abc import Callable

from pvaging.analysis.tables.cells import is_value, kind_of
from pvaging.analysis.tables.delimiters import Row
from pvaging.analysis.tables.fields import VOCABULARY
from pvaging.analysis.tables.headers import fit, fold


def join_brackets(cells: list[str]) -> list[str]:
    """``Voltage (V) I / mA`` is two names; a row of bracketed units stays as it is."""
    joined: list[str] = []
    for cell in cells:
        follows_name = bool(joined) and not joined[-1].endswith((")", "]"))
        is_unit = cell.startswith(("(", "[")) or cell in ("/", "in")
        if follows_name and (is_unit or joined[-1].endswith((" /", " in"))):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def align_spaced(text: str, headers: list[str], rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Headers and rows of one width, as far as wider gaps and the cells' kinds tell how."""
    if not rows or not any(headers) or all(len(row.cells) == len(headers) for row in rows):
        return headers, rows
    by_gaps = _by_gaps(text.lstrip("# "))
    for names in (headers, by_gaps, _join_spellings(headers)):
        aligned = [align_row(row, len(names)) for row in rows]
        if Counter(len(row.cells) for row in aligned).most_common(1)[0][0] == len(names) > 1:
            return names, aligned
    return headers, rows


def align_row(row: Row, width: int) -> Row:
    """A row with too many cells, its stamps and names of several words put together again."""
    if len(row.cells) <= width:
        return row
    stamps = _join(row.cells, lambda a, b: kind_of(f"{a} {b}") in ("stamp", "clock"))
    words = _join(row.cells, lambda a, b: not is_value(a) and not is_value(b))
    for cells in (_by_gaps(row.text), stamps, words, _join_label(stamps, width)):
        if len(cells) == width:
            return Row(row.line, cells)
    return row


def _by_gaps(text: str) -> list[str]:
    return re.split(r"\s{2,}", text.strip())


def _join(cells: list[str], belong_together: Callable[[str, str], bool]) -> list[str]:
    joined = cells[:1]
    for cell in cells[1:]:
        if belong_together(joined[-1], cell):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _join_label(cells: list[str], width: int) -> list[str]:
    """The surplus goes to the last label, as in ``DIN Dry 5`` and ``DH Light Soaking``."""
    surplus = len(cells) - width
    words = [i for i, cell in enumerate(cells) if kind_of(cell) == "text"]
    if not words:
        return cells
    start = max(words[0], words[-1] - surplus) if len(words) > 2 else words[-1]
    return [
        *cells[:start],
        " ".join(cells[start : start + surplus + 1]),
        *cells[start + surplus + 1 :],
    ]


def _join_spellings(headers: list[str]) -> list[str]:
    def spell_one_field(first: str, second: str) -> bool:
        fits = (fit(f"{first} {second}", field) for field in VOCABULARY)
        return any(each and not each.others and each.length > len(fold(first)) for each in fits)

    return _join(headers, spell_one_field)
