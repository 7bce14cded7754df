"""The default ageing rates were chosen to match Nam et al. This keeps them so."""

import pytest


@pytest.mark.slow
@pytest.mark.parametrize(
    ("template", "paper_pct"), [("dh1000", -2.475), ("tc200", -2.775), ("din75220", -4.182)]
)
def test_a_template_ends_near_the_papers_rate_1(cli, tmp_path, template, paper_pct):
    folder = tmp_path / template
    assert cli("init", folder, "--template", template).code == 0
    files = folder / "campaign.toml", "--bench", folder / "bench.toml"
    assert cli("run", *files, "--out", folder / "run").code == 0
    stages = cli("degradation", folder / "run", "--json").json["samples"][0]["stages"]
    assert stages[-1]["rate1_pct"] == pytest.approx(paper_pct, abs=0.2)
