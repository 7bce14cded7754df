"""Dark tests: their acceleration, their worth in field years, and the spread across samples."""

from pathlib import Path
from typing import Annotated

import typer

from pvaging.bench.cli import siting
from pvaging.bench.cli.output import JsonFlag, PlotFlag, show
from pvaging.bench.cli.reading import ReadOptions, reads_tables

app = typer.Typer()


@app.command(epilog="Example: pvaging acceleration dh65 dh75 dh85 --site amsterdam.epw")
@reads_tables
@siting.places_modules
def acceleration(
    sources: Annotated[
        list[Path],
        typer.Argument(
            help="Runs at several stress levels, or tables of readouts, rates or lives."
        ),
    ],
    humidity_exponent: Annotated[
        float | None, typer.Option(help="Hold Peck's n at this value; do not fit it.")
    ] = None,
    site: Annotated[
        list[Path] | None, typer.Option(help="Weather to give field years for. Repeat for more.")
    ] = None,
    *,
    placement: siting.Placement,
    as_json: JsonFlag = False,
    plot: PlotFlag = None,
    options: ReadOptions | None = None,
) -> None:
    """Fit the activation energy and the exponents of Arrhenius, Peck or Coffin-Manson."""
    from pvaging.analysis import fit_acceleration
    from pvaging.bench.views.acceleration import acceleration_view

    sites = siting.all_sites(site or [], placement)
    result = fit_acceleration(
        sources, sites=sites, humidity_exponent=humidity_exponent, options=options
    )
    show(result, acceleration_view, as_json, plot)


@app.command(epilog="Example: pvaging field-years amsterdam.epw --activation-energy 0.8")
@reads_tables
@siting.places_modules
def field_years(
    files: siting.SiteFiles,
    activation_energy: Annotated[float | None, typer.Option(help="In eV. Default: 0.7.")] = None,
    humidity_exponent: Annotated[float | None, typer.Option(help="Default: 1.52.")] = None,
    swing_exponent: Annotated[float | None, typer.Option(help="Default: 2.41.")] = None,
    *,
    placement: siting.Placement,
    as_json: JsonFlag = False,
    plot: PlotFlag = None,
    options: ReadOptions | None = None,
) -> None:
    """Turn hourly weather into the field years that one DH1000 and one TC200 stand for."""
    from pvaging.analysis import field_years
    from pvaging.bench.views.acceleration import field_years_view

    sites = siting.all_sites(files, placement)
    result = field_years(
        sites,
        activation_energy_ev=activation_energy,
        humidity_exponent=humidity_exponent,
        swing_exponent=swing_exponent,
        options=options,
    )
    show(result, field_years_view, as_json, plot)


@app.command(epilog="Example: pvaging population readouts.csv --threshold 0.95")
@reads_tables
def population(
    sources: Annotated[
        list[Path], typer.Argument(help="Runs of one test, or tables of readouts or of lives.")
    ],
    threshold: Annotated[
        str | None, typer.Option(help="The share of its power at which one fails. Default: 0.95.")
    ] = None,
    as_json: JsonFlag = False,
    plot: PlotFlag = None,
    options: ReadOptions | None = None,
) -> None:
    """Fit Weibull and lognormal times to a threshold across samples, and give B10."""
    from pvaging.analysis import fit_population
    from pvaging.bench.views.population import population_view

    result = fit_population(sources, threshold=threshold, options=options)
    show(result, population_view, as_json, plot)
