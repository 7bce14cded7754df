"""``gates``: the verdicts of IEC 61215, on a run or on a table of flash results."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pvaging.bench.cli.output import JsonFlag, PlotFlag, show
from pvaging.bench.cli.quantities import quantity
from pvaging.bench.cli.reading import ReadOptions, reads_tables
from pvaging.results_schema.errors import InputError

app = typer.Typer()


def _flag(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=False)


@app.command(
    epilog='Example: pvaging gates flash.csv --nameplate "370 W" --reproducibility "0.5 %"'
)
@reads_tables
def gates(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A run, or a table of results.")],
    nameplate: Annotated[str | None, _flag('The rated power: "370 W".', "POWER")] = None,
    nameplate_tolerance: Annotated[
        str | None, _flag('Of the rated power; else "3 %".', "SHARE")
    ] = None,
    campaign: Annotated[
        Path | None, _flag("Take nameplates, controls and [gates] from this campaign.", "FILE")
    ] = None,
    control: Annotated[list[str] | None, _flag("A control module of the table.", "ID")] = None,
    stabilised: Annotated[str | None, _flag("The stage that Gate 1 is judged at.", "STAGE")] = None,
    uncertainty: Annotated[
        str | None, _flag('The lab\'s, of Pmax at k = 2: "2 %".', "SHARE")
    ] = None,
    reproducibility: Annotated[str | None, _flag('The lab\'s: "0.5 %".', "SHARE")] = None,
    options: ReadOptions | None = None,
    as_json: JsonFlag = False,
    plot: PlotFlag = None,
) -> None:
    """Judge Gate 1, Gate 2, the control module and the safety limits: pass, fail or incomplete."""
    from pvaging.analysis import verdicts
    from pvaging.bench.config.campaign_file import load_campaign
    from pvaging.bench.views.verdicts import verdicts_view
    from pvaging.results_schema.store import is_run

    plan = load_campaign(campaign) if campaign else None
    lab = {
        "pmax_uncertainty": _read("--uncertainty", uncertainty, "%"),
        "reproducibility": _read("--reproducibility", reproducibility, "%"),
    }
    criteria = (plan.tables.get("gates", {}) if plan else {}) | {
        key: f"{value} %" for key, value in lab.items() if value is not None
    }
    rated = {
        "pmax_w": _read("--nameplate", nameplate, "W"),
        "pmax_tolerance_pct": _read("--nameplate-tolerance", nameplate_tolerance, "%"),
        "area_m2": options.area_m2 if options else None,
    }
    label = {key: value for key, value in rated.items() if value is not None}
    result = verdicts.gates(
        file,
        criteria,
        label=verdicts.Label(**label) if label else None,
        samples=plan.samples if plan and not is_run(file) else (),
        controls=control or (),
        stabilised=stabilised,
        options=options,
    )
    show(result, verdicts_view, as_json, plot)


def _read(flag: str, written: str | None, unit: str) -> float | None:
    value = quantity(flag, written, unit)
    if value is not None and not (0 <= value <= 100 if unit == "%" else value > 0):
        wanted = "from 0 to 100 %" if unit == "%" else "above 0"
        raise InputError(f"{flag}: '{written}' is out of range; give a value {wanted}")
    return value
