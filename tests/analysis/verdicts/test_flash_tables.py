"""Expected limits are worked out by hand from the formulas of IEC 61215-1 §7.2."""

import pytest

LAB = ["--nameplate", "400 W", "--uncertainty", "2 %", "--reproducibility", "1 %"]


@pytest.fixture
def gates(cli, tmp_path):
    def call(*flags, **powers):
        rows = [
            f"{sample},{stage},{power}"
            for sample, own in powers.items()
            for stage, power in zip(("Stabilised", "DH1000", "Hail"), own, strict=False)
        ]
        (tmp_path / "flash.csv").write_text("\n".join(["Serial,Stage,Pmax [W]", *rows]), "utf-8")
        return cli("gates", tmp_path / "flash.csv", *flags, "--json").json

    return call


def outcome(found, sample, name):
    return next(each for each in found["samples"][sample]["outcomes"] if each["name"] == name)


@pytest.mark.parametrize(("end", "status"), [(376.2, "pass"), (376.1, "fail")])
def test_gate_2_allows_for_reproducibility_and_not_uncertainty(gates, end, status):
    found = outcome(gates(*LAB, A=(400, end)), 0, "Gate 2")
    assert (found["status"], found["margin"]) == (status, pytest.approx(end - 376.2))


@pytest.mark.parametrize(("power", "status"), [(380.4, "pass"), (380.3, "fail")])
def test_gate_1_allows_for_tolerance_and_uncertainty(gates, power, status):
    assert gates(*LAB, A=(power, power))["samples"][0]["gate1"] == status


def test_the_mean_must_reach_the_nameplate(gates):
    found = gates(*LAB, A=(390, 390), B=(394, 394))
    assert [each["verdict"] for each in found["samples"]] == ["pass", "pass"]
    assert (found["verdict"], found["outcomes"][0]["limit"]) == ("fail", pytest.approx(400 / 1.02))


@pytest.mark.parametrize(
    ("powers", "verdict", "reason"),
    [
        ({"A": (400, 395), "B": (400, 390), "Control": (400, 401)}, "pass", "every module"),
        ({"A": (400, 370), "B": (400, 360)}, "fail", "2 modules failed"),
        ({"A": (400, 370), "B": (400, 395)}, "incomplete", "Two more must pass"),
        ({"A": (400, 399), "B": (400, 395, 390)}, "incomplete", "lacking for A (Gate 2)"),
        ({"A": (400,), "B": (400, 395)}, "incomplete", "lacking for A (Gate 2)"),
        ({"A": (400, 395), "B": (400, 395), "Control": (400,)}, "incomplete", "Control"),
        ({"A": (400, 395), "B": (400, 395), "Control": (400, 408)}, "incomplete", "control"),
        ({"A": (400, 372), "B": (400, 372), "Control": (400, 392)}, "incomplete", "control"),
        ({"A": (400, 300), "B": (400, 300), "Control": (400, 392)}, "fail", "2 modules"),
    ],
)
def test_the_verdict_on_the_design(gates, powers, verdict, reason):
    found = gates(*LAB, **powers)
    assert (found["verdict"], reason in found["reason"]) == (verdict, True)


def test_a_poor_lab_gains_nothing(gates):
    found = gates("--reproducibility", "4 %", A=(400, 370))
    assert outcome(found, 0, "Gate 2")["limit"] == pytest.approx(376.2)
    assert any("above the 1 %" in remark for remark in found["remarks"])


def test_without_a_nameplate_gate_1_is_incomplete(gates):
    found = gates(A=(400, 381), B=(400, 390))
    assert (found["verdict"], found["samples"][0]["gate2"]) == ("incomplete", "pass")
    assert outcome(found, 0, "Gate 2")["limit"] == 380


def test_a_campaign_gives_nameplates_by_serial_and_the_safety_limits(cli, tmp_path):
    cli("init", tmp_path, "--template", "sequence-e")
    table = tmp_path / "flash.csv"
    table.write_text(
        "Serial,Stage,Pmax [W],Voc [V],Isc [A],Insulation [MOhm],Wet leakage [MOhm]\n"
        "SN-0001,Stabilised,370,50.1,9.6,900,\nSN-0001,DH1000,365,48,9.6,22.2,22\n"
        "SN-0003,Stabilised,370,48,9.6,,\nSN-0003,DH1000,370,48,9.6,,\n",
        "utf-8",
    )
    found = cli("gates", table, "--campaign", tmp_path / "campaign.toml", "--json").json
    failed = {
        e["name"]: e["limit"] for e in found["samples"][0]["outcomes"] if e["status"] == "fail"
    }
    assert failed == pytest.approx({"Gate 1: Voc": 48.1 * 1.05 / 1.01, "Wet leakage": 40 / 1.81})
    assert found["samples"][1]["control"]


def test_a_table_may_carry_its_nameplate(cli, tmp_path):
    table = tmp_path / "flash.csv"
    table.write_text(
        "Module,Nameplate [W],Pmax initial [W],Pmax final [W]\nA,400,402,399\nB,300,280,279\n",
        "utf-8",
    )
    assert [s["gate1"] for s in cli("gates", table, "--json").json["samples"]] == ["pass", "fail"]


def test_the_papers_modules_lose_their_rate_2(cli, shared, tmp_path):
    table = shared / "tables" / "nam_stages.csv"
    found = cli("gates", table, "--json", "--plot", tmp_path / "gates.svg").json
    changes = [each["change_pct"] for each in found["samples"]]
    assert changes == pytest.approx([-0.872, -1.323, -3.510], abs=0.001)


def test_an_unknown_control_is_refused(cli, shared):
    outcome = cli("gates", shared / "tables" / "nam_stages.csv", "--control", "DINN")
    assert (outcome.code, "did you mean 'DIN'" in outcome.err) == (2, True)
