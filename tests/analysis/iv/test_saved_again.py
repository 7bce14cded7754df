"""Every public file of curves or results gives the same parameters in every other form."""

import json

import numpy as np
import pytest

from pvaging.analysis import analyse_curves
from tests.analysis.iv.public_data import sandia, silently_wrong
from tests.analysis.tables.forms import FORMS, rows_of

PARAMETERS = ["isc_a", "voc_v", "imp_a", "vmp_v", "pmax_w", "ff"]
SPACES = ("spaces", "spaces and commas")
"""These cannot show an empty cell."""
LEGACY = ("dos", "german excel")
"""These have no Greek letters."""
FILES = {  # the rows that are saved again, and the forms that cannot hold them
    "loana/32_14.lgt": (None, ()),
    "loana/32_14.res": (None, ()),
    "hzb/HZB_MMX*": (None, ()),
    "hzb/HZB_MiGo*": (None, ()),
    "hzb/SE-ALM*": (None, ()),
    "ivcurves/case1.json": (4, ()),
    "ivcurves/case3a.json": (4, ()),
    "mlfm/nrel_cocoa*": (30, ()),
    "mlfm/nrel_eugene*": (30, ()),
    "mlfm/nrel_golden*": (30, ()),
    "pvdeg/module*": (None, ()),
    "pvfit/HIT05667.csv": (None, (*SPACES, *LEGACY)),
    "pvlib/PVsyst_demo.csv": (17, ()),
    "ucf_mechload/metadata.csv": (30, SPACES),
}


def long_table(path, curves):
    records = json.loads(path.read_text(encoding="utf-8"))["IV Curves"][:curves]
    return [["Curve", "V", "I"]] + [
        [str(number), float(volts), float(amps)]
        for number, record in enumerate(records)
        for volts, amps in zip(record["Voltages"], record["Currents"], strict=True)
    ]


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_the_same_result_in_every_form(shared, tmp_path, name):
    (path,) = (shared / "data").glob(name)
    count, unfit = FILES[name]
    if path.suffix == ".json":
        rows = long_table(path, count)
    else:
        rows = rows_of(path, "latin-1" if "loana" in name else "utf-8-sig")[:count]
    expected = analyse_curves(path).curves
    plain = None
    for form in (form for form in FORMS if form not in unfit):
        (copy := tmp_path / "copy").write_bytes(FORMS[form](rows))
        found = analyse_curves(copy).curves
        plain = plain or len(found)
        assert len(found) == (plain if count else len(expected)), form
        original = expected[: len(found)]
        np.testing.assert_allclose(found[PARAMETERS], original[PARAMETERS], 1e-7, err_msg=form)
        assert list(found["flags"]) == list(original["flags"]), form


def test_unnamed_rows_of_voltages_and_currents(shared):
    result = analyse_curves(shared / "data/pvlib/PVsyst_demo.csv")
    heads, _, _ = sandia(shared)
    assert len(result.curves) == len(heads)
    assert silently_wrong(result.curves, heads) == 0
    assert "the rows have no names" in result.warnings[0]


def test_a_current_too_large_for_amperes_is_warned_of(tmp_path):
    rows = "".join(f"{volts},{9600 * (1 - 2.0 ** (volts - 40))}\n" for volts in range(41))
    (path := tmp_path / "curve.csv").write_text(f"V,I\n{rows}", encoding="utf-8")
    assert "--unit current=mA" in analyse_curves(path).warnings[0]
