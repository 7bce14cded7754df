"""``pvaging degradation``: how the samples changed from stage to stage."""

from pathlib import Path
from typing import Annotated

import typer

from pvaging.bench.cli.commands.iv import CsvFlag, save_table
from pvaging.bench.cli.output import JsonFlag, PlotFlag, show
from pvaging.bench.cli.reading import ReadOptions, reads_tables

app = typer.Typer()


@app.command(epilog="Example: pvaging degradation flash_results.xlsx --plot trend.png")
@reads_tables
def degradation(
    file: Annotated[Path, typer.Argument(help="A run, or a table of results by stage.")],
    initial: Annotated[
        str | None, typer.Option(help="The stage that Rate 1 counts from.", metavar="STAGE")
    ] = None,
    stabilised: Annotated[
        str | None, typer.Option(help="The stage that Rate 2 counts from.", metavar="STAGE")
    ] = None,
    csv: CsvFlag = None,
    as_json: JsonFlag = False,
    plot: PlotFlag = None,
    options: ReadOptions | None = None,
) -> None:
    """The change of Pmax, Isc, Voc and FF by stage. A loss is negative.

    Rate 1 counts from the initial stage, and Rate 2 from the stage after light soaking.
    """
    from pvaging.analysis.degradation import degradation_by_stage
    from pvaging.bench.views.degradation import degradation_view

    result = degradation_by_stage(file, options, initial=initial, stabilised=stabilised)
    if csv:
        save_table(result.to_frame(), csv, [file], result.simulated)
    show(result, degradation_view, as_json, plot)
