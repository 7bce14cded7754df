import pytest

from pvaging.bench.config.campaign_file import procedure_of
from pvaging.procedures import Hold, Measure, Ramp, Repeat, make_procedure
from pvaging.procedures.outline import describe, estimate_s, unfold
from pvaging.results_schema.errors import InputError


def stages(procedure):
    return [step.stage for step in unfold(procedure.steps()) if isinstance(step, Measure)]


@pytest.mark.parametrize(
    ("name", "parameters", "expected"),
    [
        ("dh1000", {"measure_every": "500 h"}, ["DH500", "DH1000"]),
        ("Damp_Heat", {"duration": "10 d", "measure_every": "100 h"}, ["DH100", "DH200", "DH240"]),
        ("TC200", {"measure_every": 100}, ["TC100", "TC200"]),
        ("din75220", {}, ["Dry 5", "Dry 10", "Dry 15", "Humid 5", "Humid 10"]),
        ("letid", {}, ["LeTID162", "LeTID324"]),
        ("ts63209-tc", {"stabilise": "no"}, ["TC200", "TC400", "TC600"]),
        (
            "sequence-c",
            {"stabilise": "external", "thermal_cycling": {"ramp": "60 K/h"}},
            ["Stabilised", "UV15", "TC50", "HF10", "Final"],
        ),
    ],
)
def test_stage_names(name, parameters, expected):
    assert stages(make_procedure(name, parameters)) == expected


@pytest.mark.parametrize(
    ("name", "parameters", "by", "expected"),
    [
        ("dh1000", {"measure_every": "500 h"}, "1000 h", ["DH1500", "DH2000"]),
        ("tc200", {}, "200 cycles", ["TC400"]),
        ("uv", {}, "45 kWh/m2", ["UV60"]),
    ],
)
def test_an_extension_counts_on_from_the_stored_plan(name, parameters, by, expected):
    assert stages(procedure_of(make_procedure(name, parameters).plan()).extended(by)) == expected


@pytest.mark.parametrize(
    ("name", "by", "message"),
    [
        ("dh1000", "200 cycles", "write it like"),
        ("tc200", "1000 h", "no number of cycles"),
        ("din75220", "5 cycles", "cannot be extended"),
    ],
)
def test_an_extension_that_makes_no_sense_is_refused(name, by, message):
    with pytest.raises(InputError, match=message):
        make_procedure(name).extended(by)


@pytest.mark.parametrize(
    ("zone", "air_c", "irradiance"),
    [("outdoor", 42, 1000), ("indoor1", 80, 830), ("indoor2", 65, 830)],
)
def test_din_days_have_24_hours_and_their_zones_climate(zone, air_c, irradiance):
    days = [s for s in make_procedure("din75220", {"zone": zone}).steps() if isinstance(s, Repeat)]
    for day, lit_h in ((days[0], 16), (days[-1], 12)):
        holds = [step for step in day.steps if isinstance(step, Hold)]
        lit = [hold for hold in holds if hold.conditions.irradiance_w_m2.holds(irradiance)]
        assert sum(hold.duration_s for hold in holds) == 86400
        assert sum(hold.duration_s for hold in lit) == lit_h * 3600
        assert lit[0].conditions.describe().startswith(f"air {air_c} ± 3 °C")


def test_currents_follow_the_standards():
    def lines(name):
        return [describe(step) for step in unfold(make_procedure(name).steps())]

    assert "Current 1·Imp up to 80 °C, otherwise 0.01·Imp" in lines("tc200")
    assert "Current 2·Isc − 2·Imp" in lines("letid")


def test_limits_state_their_source_until_they_are_changed():
    limits = make_procedure("dh1000", {"temperature": "167 degF"}).limits()
    by_name = {each.name: (each.value, each.source, each.confirmed) for each in limits}
    assert by_name["humidity"] == ("85 %", "IEC 61215-2 MQT 13", True)
    assert by_name["humidity tolerance"] == ("5 %", "IEC 61215-2 MQT 13", False)
    assert by_name["temperature"][:2] == (
        "75 °C",
        "set by the user; IEC 61215-2 MQT 13 has 85 °C",
    )


def test_estimates():
    steps = [Ramp(temperature_c=23), Repeat(steps=(Hold(duration_s=600),), times=6)]
    assert estimate_s(steps) == 3600
    assert estimate_s(make_procedure("outdoor").steps()) is None
    assert estimate_s(make_procedure("tc200").steps()) / 200 / 3600 == pytest.approx(3.7, abs=0.4)
