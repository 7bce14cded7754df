"""``pvaging diagnose``: whether a module has degraded, and why."""

from pathlib import Path
from typing import Annotated

import typer

from pvaging.bench.cli.output import JsonFlag, PlotFlag, show
from pvaging.bench.cli.quantities import quantity
from pvaging.bench.cli.reading import ReadOptions, reads_tables

app = typer.Typer()


@app.command(epilog='Example: pvaging diagnose flash.csv --stress "damp heat"')
@reads_tables
def diagnose(
    file: Annotated[
        Path, typer.Argument(help="A run, an outdoor log, or a table of before and after values.")
    ],
    tolerance: Annotated[
        str | None,
        typer.Option(
            metavar="PERCENT", help="The loss that is still normal: 1, or an outdoor run's own."
        ),
    ] = None,
    stress: Annotated[
        str,
        typer.Option(
            metavar="WORDS", help='Stress that the file does not show: "damp heat", "UV", "TC".'
        ),
    ] = "",
    initial: Annotated[
        str | None, typer.Option(metavar="STAGE", help="The stage that the loss counts from.")
    ] = None,
    stabilised: Annotated[
        str | None, typer.Option(metavar="STAGE", help="The stage that the causes count from.")
    ] = None,
    initial_power: Annotated[
        str | None,
        typer.Option(metavar="WATTS", help='For operating data, the initial power: "250 W".'),
    ] = None,
    gamma: Annotated[
        str | None,
        typer.Option(
            metavar="%/K", help="For operating data, the power's temperature coefficient."
        ),
    ] = None,
    as_json: JsonFlag = False,
    plot: PlotFlag = None,
    options: ReadOptions | None = None,
) -> None:
    """Say whether each module has degraded, why, and how to confirm it."""
    from pvaging.analysis import diagnosis
    from pvaging.bench.views.diagnosis import diagnosis_view

    result = diagnosis.diagnose(
        file,
        tolerance_pct=quantity("--tolerance", tolerance, "%"),
        stress=stress,
        initial=initial,
        stabilised=stabilised,
        initial_w=quantity("--initial-power", initial_power, "W"),
        gamma_pct_k=quantity("--gamma", gamma, "%/K"),
        options=options,
    )
    show(result, diagnosis_view, as_json, plot)
