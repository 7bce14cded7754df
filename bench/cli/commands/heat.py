"""The heat balance: Q_mod and Q_T of a record, and the calibration of its loss term."""

from pathlib import Path
from typing import Annotated

import typer

from pvaging.bench.cli.output import JsonFlag, PlotFlag, show
from pvaging.bench.cli.reading import ReadOptions, reads_tables
from pvaging.bench.cli.siting import SettingsFlag

app = typer.Typer()


@app.command(epilog="Example: pvaging heat run")
@reads_tables
def heat(
    source: Annotated[
        Path, typer.Argument(help="A run, or a log of irradiance, module and air temperature.")
    ],
    settings: SettingsFlag = None,
    as_json: JsonFlag = False,
    plot: PlotFlag = None,
    options: ReadOptions | None = None,
) -> None:
    """Give Q_mod and Q_T, stage by stage, from a recorded time series."""
    from pvaging.analysis import heat_exposure
    from pvaging.bench.views.heat import heat_view

    show(heat_exposure(source, settings=settings, options=options), heat_view, as_json, plot)


@app.command(
    epilog='Example: pvaging heat-calibrate --q-mod "991 W" --irradiance "830 W/m2" '
    '--module-temperature "85 degC" --air-temperature "65 degC"'
)
def heat_calibrate(
    q_mod: Annotated[str, typer.Option(help="The Q_mod to reproduce.")],
    irradiance: Annotated[str, typer.Option(help="The light under which it holds.")],
    module_temperature: Annotated[str, typer.Option(help="The module's, under that light.")],
    air_temperature: Annotated[str, typer.Option(help="The air's, under that light.")],
    settings: SettingsFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Find the loss constant δ that gives a stated Q_mod."""
    from pvaging.analysis import calibrate_delta
    from pvaging.analysis.heat.settings import StatedHeat
    from pvaging.analysis.lifetime.settings import settings_for
    from pvaging.bench.views.heat import calibration_view
    from pvaging.results_schema.settings import validate

    written = {
        "q_mod": q_mod,
        "irradiance": irradiance,
        "module_temperature": module_temperature,
        "air_temperature": air_temperature,
    }
    at = validate(StatedHeat, written, "options")
    model = settings_for(None, settings).heat.model()
    result = calibrate_delta(
        at.q_mod, at.irradiance, at.module_temperature, at.air_temperature, model
    )
    show(result, calibration_view, as_json)
