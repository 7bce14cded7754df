"""A table saved again as other programs and countries would save it."""

import csv
import gzip
import io

import openpyxl


def rows_of(path, encoding="utf-8-sig"):
    """A file's cells by the plainest means, numbers as floats."""

    def typed(cell):
        try:
            return float(cell) if "." in cell else cell
        except ValueError:
            return cell

    with path.open(encoding=encoding, newline="") as stream:
        rows = csv.reader(stream, delimiter="," if path.suffix == ".csv" else "\t")
        return [[typed(cell) for cell in row] for row in rows]


def text_of(rows, delimiter=",", decimal=".", end="\n", quoting=csv.QUOTE_MINIMAL):
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter, lineterminator=end, quoting=quoting)
    for row in rows:
        writer.writerow([repr(c).replace(".", decimal) if type(c) is float else c for c in row])
    return stream.getvalue()


def _text(encoding="utf-8", **form):
    return lambda rows: text_of(rows, **form).encode(encoding)


def _aligned(decimal):
    def save(rows):
        cells = list(csv.reader(io.StringIO(text_of(rows, ";", decimal)), delimiter=";"))
        return "\n".join("  ".join(c.rjust(12) for c in row) for row in cells).encode()

    return save


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _titled(rows):
    return [["Test lab, flasher 2"], ["Operator", "N. N."], ["Lamp hours", 1250], [], *rows]


def _padded(rows):
    width = max(map(len, rows))
    return [[*row, *[""] * (width + 2 - len(row))] for row in rows]


def _with_gaps(rows):
    return [each for i, row in enumerate(rows) for each in ([row, []] if i % 7 == 3 else [row])]


FORMS = {
    "csv": _text(),
    "bom": _text("utf-8-sig", end="\r\n"),
    "old mac": _text(end="\r"),
    "dos": _text("cp850", end="\r\n"),
    "utf-16 tabs": _text("utf-16", delimiter="\t", end="\r\n"),
    "utf-16 unmarked": _text("utf-16-le"),
    "german excel": _text("cp1252", delimiter=";", decimal=",", end="\r\n"),
    "semicolons": _text(delimiter=";"),
    "tabs and commas": _text(delimiter="\t", decimal=","),
    "quoted commas": _text(decimal=",", quoting=csv.QUOTE_ALL),
    "sep line": lambda rows: b"sep=;\n" + _text(delimiter=";")(rows),
    "spaces": _aligned("."),
    "spaces and commas": _aligned(","),
    "titled": lambda rows: _text()(_padded(_titled(rows))),
    "empty rows": lambda rows: _text()(_with_gaps(rows)),
    "footnote": lambda rows: _text()([*rows, [], ["Exported by version 3.1"]]),
    "gzip": lambda rows: gzip.compress(_text()(rows)),
    "xlsx": lambda rows: workbook({"Data": rows}),
    "xlsx second sheet": lambda rows: workbook(
        {"Cover": [["Report"], ["Customer", "X"]], "Data": [["", *row] for row in _titled(rows)]}
    ),
}
