"""Whatever a file holds, the reader gives a table or one message."""

import contextlib
import gzip
import zipfile
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pvaging.analysis.tables import fields, read_curves, read_table
from pvaging.analysis.tables.files import limits, sheets
from pvaging.results_schema.errors import InputError
from tests.analysis.tables.forms import workbook


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf\r\n", "is empty"),
        (b"Sample,Pmax\n", "no table|no row"),
        (bytes(range(256)) * 8, "not text"),
        (b"%PDF-1.7", "a PDF"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "save it as .xlsx"),
        (b"PK\x03\x04 and no more", "not a sound .xlsx"),
        (gzip.compress(b"Pmax\n1\n" * 100)[:-12], "damaged gzip"),
        (b'{"Pmax": [1, 2', "line 1: the JSON is broken"),
        (b"[" * 100_000, "JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_files_are_refused_by_name(saved, content, message):
    with pytest.raises(InputError, match=rf"file\.csv.*({message})"):
        read_table(saved(content), [fields.PMAX])


def test_a_missing_file_and_a_folder(tmp_path):
    for path, message in ((tmp_path / "none.csv", "no such file"), (tmp_path, "is a folder")):
        with pytest.raises(InputError, match=message):
            read_table(path, [fields.PMAX])


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_text_past_the_limit_is_refused(saved, monkeypatch, pack):
    monkeypatch.setattr(limits, "TEXT", replace(limits.TEXT, size=1_000_000))
    with pytest.raises(InputError, match=r"size limit .* 1 MB"):
        read_table(saved(pack(b"Pmax\n" + b"370.5\n" * 200_000)), [fields.PMAX])


@pytest.mark.parametrize("parts", [1, 20])
def test_gzip_is_refused_from_its_start_alone(saved, monkeypatch, parts):
    monkeypatch.setattr(limits, "TEXT", replace(limits.TEXT, size=4_000_000))
    monkeypatch.setattr(sheets, "_TRIAL_BYTES", 1_000_000)
    rows = "".join(f"{n}\n" for n in range(1_000_000 // parts)).encode()
    packed = bytearray(gzip.compress(rows, 1) * parts)
    packed[-8] ^= 0xFF  # a wrong checksum, which only unpacking to the end would find
    with pytest.raises(InputError, match="size limit"):
        read_table(saved(bytes(packed)), [fields.PMAX])


def test_a_file_that_is_mostly_no_data_is_given_up(saved, monkeypatch):
    monkeypatch.setattr(limits, "ROWS_WITHOUT_DATA", 50)
    with pytest.raises(InputError, match="over 50 rows cannot be used"):
        read_curves(saved("V,I\n" + "1,2\n" * 70 + "lamp off\n" * 60 + "1,2\n"))


def test_endless_points_are_a_log(saved, monkeypatch):
    monkeypatch.setattr(limits, "POINTS_OF_A_CURVE", 50)
    with pytest.raises(InputError, match="a log over time"):
        read_curves(saved("V,I\n" + "1,2\n" * 70))


def test_a_workbook_that_unpacks_past_the_limit_is_refused(saved, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK", replace(limits.WORKBOOK, size=1_000_000))
    path = saved(workbook({"Data": [["Pmax"], [370]]}), "book.xlsx")
    assert len(read_table(path, [fields.PMAX]).frame) == 1
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", bytes(2_000_000))
    with pytest.raises(InputError, match="size limit for a workbook"):
        read_table(path, [fields.PMAX])


CELLS = st.sampled_from(
    [
        *("V", "I", "J", "Pmax", "Time", "Date", "Sample", "Area [cm2]", "Temp", "mA", "[V]", "#"),
        *("", "", "1", "2.5", "3,5", "1.234", "-1e400", "9" * 30, "nan", '"', "x:", "a=", "٣"),
        *("1/2/2024", "2024-13-45", "25:61", "10:00", "45000", "[1, 2, 3, 4, 5]", "[]", "5 kW"),
    ]
)


@settings(max_examples=150, suppress_health_check=list(HealthCheck))
@given(st.lists(st.lists(CELLS, max_size=5), max_size=7), st.sampled_from(",;\t "))
def test_no_jumble_of_cells_crashes_the_reader(saved, rows, delimiter):
    path = saved("\n".join(delimiter.join(row) for row in rows).encode())
    with contextlib.suppress(InputError):
        table = read_table(path, (), fields.VOCABULARY)
        assert len(table.frame) == table.source.rows_read
    with contextlib.suppress(InputError):
        assert all(len(c.voltage_v) == len(c.current_a) for c in read_curves(path).curves)
