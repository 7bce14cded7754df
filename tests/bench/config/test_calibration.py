from datetime import UTC, date, datetime

import pytest

from pvaging.analysis.verdicts.uncertainty import pmax_budget
from pvaging.bench.config.calibration import by_sample, expiry_warnings, parse_calibrations
from pvaging.results_schema.errors import InputError
from pvaging.results_schema.records import Header, Nameplate, Sample

# Nam et al., Energies 2025, 18, 304, Table 4.
TABLE_4 = {
    "indicated": ["90 degC", "25 degC", "60 degC"],
    "correction": ["-1.4 K", "1.5 K", "-0.1 degC"],
    "uncertainty": ["1.6 K", "1.0 K", "1.4 K"],
    "certificate": "C-17",
    "due": date(2027, 3, 1),
}
PLATE = Nameplate(
    pmax_w=370, isc_a=9.6, voc_v=48, imp_a=9, vmp_v=41, area_m2=1.8, cells_in_series=72
)
SAMPLE = Sample(id="M1", nameplate=PLATE, position=2)


def test_a_positions_certificate_goes_to_the_sample_there():
    found = parse_calibrations([{"position": p, **TABLE_4} for p in (1, 2)], "bench.toml")
    ((channel, certificate),) = by_sample(found, [SAMPLE]).items()
    assert channel == "M1/module_temperature_c"
    assert [certificate.correct(raw) for raw in (25, 75)] == pytest.approx([26.5, 74.25])


def test_a_certificate_that_ends_before_the_run_is_warned_of():
    found = parse_calibrations([{"channel": "air_temperature_c", **TABLE_4}], "bench.toml")
    assert expiry_warnings(found, date(2027, 1, 1), date(2027, 3, 1)) == []
    assert (
        "C-17) ends on 2027-03-01" in expiry_warnings(found, date(2027, 1, 1), date(2027, 3, 2))[0]
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"channel": "air_temprature_c"}, "did you mean 'air_temperature_c'"),
        ({"channel": "module_temperature_c"}, "position: is missing"),
        ({"correction": ["1 K"]}, "1 values for 3 indicated"),
        ({"correction": [1, 2, 3]}, "has no unit"),
        ({"correction": ["-40 K", "0 K", "0 K"]}, "true minus indicated"),
        ({"indicated": ["25 degC", "25 degC", "60 degC"]}, "stands twice"),
        ({"uncertainty": ["-1 K"] * 3}, "negative"),
    ],
)
def test_bad_tables(change, message):
    with pytest.raises(InputError, match=r"bench\.toml: calibration\[1\]") as refusal:
        parse_calibrations([{"channel": "air_temperature_c", **TABLE_4, **change}], "bench.toml")
    assert message in str(refusal.value)


def test_the_budget_adds_the_certificates_in_quadrature():
    header = Header(
        run_id="r",
        name="n",
        started_utc=datetime(2026, 1, 1, tzinfo=UTC),
        simulated=True,
        software_version="0",
        calibrations=by_sample(parse_calibrations([{"position": 2, **TABLE_4}], ""), [SAMPLE]),
    )
    assert pmax_budget(header, SAMPLE) is None
    lines = {"cell": "2 %", "lamp": {"value": "1.5 %", "distribution": "rectangular"}}
    budget = pmax_budget(header.model_copy(update={"bench": {"uncertainty": lines}}), SAMPLE)
    assert budget.expanded_pct == pytest.approx(2 * (1 + 1.5**2 / 3 + (0.35 / 2) ** 2) ** 0.5)
