"""``report`` and ``export``."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from pvaging import bench
from pvaging.bench.cli.output import JsonFlag, show
from pvaging.bench.content.blocks import Text

app = typer.Typer()


@app.command(epilog="Example: pvaging report dh/run --out report.pdf")
def report(
    runs: Annotated[
        list[Path], typer.Argument(metavar="RUN...", help="Run folders or results files.")
    ],
    out: Annotated[Path, typer.Option(help="The file to write: .html or .pdf.")],
    campaign: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take the lab, client and number from its report table."),
    ] = None,
    plant: Annotated[
        Path | None, typer.Option(help="Add the residual resource of this plant file.")
    ] = None,
    chamber: Annotated[
        Path | None, typer.Option(help="Set this chamber run against an outdoor one.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write the test report on a run, or compare several in one."""
    result = bench.report(runs, out, campaign=campaign, plant=plant, chamber=chamber)
    show(result, lambda done: [Text(f"Wrote {done.file}")], as_json)


@app.command(epilog="Example: pvaging export dh/run --out tables")
def export(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder or results file.")],
    out: Annotated[
        Path | None, typer.Option(help="A folder, or an .xlsx file; by default RUN/export.")
    ] = None,
    kind: Annotated[
        Literal["csv", "xlsx", "both"] | None, typer.Option("--format", help="By default both.")
    ] = None,
    raw: Annotated[bool, typer.Option("--raw", help="Leave out the calibrations.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a run's data as CSV files and an Excel workbook."""
    result = bench.export(run, out, format=kind, raw=raw)
    show(result, lambda done: [Text(f"Wrote {file}") for file in done.files], as_json)
