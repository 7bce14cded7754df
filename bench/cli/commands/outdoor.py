"""``pvaging outdoor``: aged against reference modules, field rates, and chamber against field."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pvaging.bench.cli.output import JsonFlag, PlotFlag, show
from pvaging.bench.cli.quantities import quantity
from pvaging.bench.cli.reading import ReadOptions, reads_tables
from pvaging.results_schema.errors import InputError

app = typer.Typer()
outdoor = typer.Typer(
    help="Analyse an outdoor run or log: against references, over years, or against a chamber.",
    epilog="Example: pvaging outdoor rate log.csv --gamma -0.45",
    no_args_is_help=True,
)
app.add_typer(outdoor, name="outdoor")


def _flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


Years = Annotated[
    str | None, _flag("--years", "YEARS", "How much older the aged modules are than the others.")
]
Gamma = Annotated[
    str | None, _flag("--gamma", "%/K", "The temperature coefficient of power, such as -0.45.")
]
Module = Annotated[str | None, _flag("--module", "NAME", "Only this one of several modules.")]
PairFlags = Annotated[
    list[str] | None, _flag("--pair", "AGED=REFERENCE", "Two modules to compare; once a pair.")
]
PairsFile = Annotated[
    Path | None,
    _flag(
        "--pairs",
        "FILE",
        "A table: Aged, Reference and, if known, Aged nameplate, Reference nameplate, Years.",
    ),
]
AgedNameplate = Annotated[
    str | None, _flag("--aged-nameplate", "WATTS", "The rated power of each aged module.")
]
ReferenceNameplate = Annotated[
    str | None, _flag("--reference-nameplate", "WATTS", "The rated power of each reference.")
]


@outdoor.command(epilog="Example: pvaging outdoor compare log.csv --years 19 --pair M1=M2")
@reads_tables
def compare(
    file: Annotated[
        Path, typer.Argument(help="An outdoor run, a wide or long log, or a table of season means.")
    ],
    years: Years = None,
    pair: PairFlags = None,
    pairs: PairsFile = None,
    aged_nameplate: AgedNameplate = None,
    reference_nameplate: ReferenceNameplate = None,
    window: Annotated[
        str, typer.Option(metavar="MINUTES", help="The length of the smoothing window.")
    ] = "61",
    hemisphere: Annotated[
        str | None, _flag("--hemisphere", "north|south", "Whose seasons; else as the days show.")
    ] = None,
    as_json: JsonFlag = False,
    plot: PlotFlag = None,
    options: ReadOptions | None = None,
) -> None:
    """Compare aged modules with new ones beside them. A reduction is positive."""
    from pvaging.analysis.outdoor import compare_modules
    from pvaging.bench.views.outdoor_compare import comparison_view

    result = compare_modules(
        file,
        quantity("--years", years, "year"),
        pairs=_pairs(pair, pairs),
        aged_nameplate_w=quantity("--aged-nameplate", aged_nameplate, "W"),
        reference_nameplate_w=quantity("--reference-nameplate", reference_nameplate, "W"),
        window_min=quantity("--window", window, "min"),
        hemisphere=hemisphere and hemisphere.lower(),
        options=options,
    )
    show(result, comparison_view, as_json, plot)


@outdoor.command(epilog="Example: pvaging outdoor rate log.csv --gamma -0.45")
@reads_tables
def rate(
    file: Annotated[
        Path, typer.Argument(help="An outdoor run, or a log of power and irradiance, of two years.")
    ],
    gamma: Gamma = None,
    module: Module = None,
    as_json: JsonFlag = False,
    plot: PlotFlag = None,
    options: ReadOptions | None = None,
) -> None:
    """Give the year-on-year degradation rate of a module or system. A loss is negative."""
    from pvaging.analysis.outdoor import field_rate
    from pvaging.bench.views.outdoor_rate import rate_view

    result = field_rate(file, quantity("--gamma", gamma, "%/K"), module=module, options=options)
    show(result, rate_view, as_json, plot)


@outdoor.command(epilog="Example: pvaging outdoor chamber din-run roof-run --plot both.png")
@reads_tables
def chamber(
    test: Annotated[Path, typer.Argument(help="A chamber run, or a table of P_R over Q_T.")],
    file: Annotated[Path, typer.Argument(help="An outdoor run or log.")],
    years: Years = None,
    pair: PairFlags = None,
    pairs: PairsFile = None,
    aged_nameplate: AgedNameplate = None,
    reference_nameplate: ReferenceNameplate = None,
    module: Module = None,
    gamma: Gamma = None,
    chamber_hours: Annotated[
        str | None, _flag("--chamber-hours", "HOURS", "For a table: how long its test took.")
    ] = None,
    model: Annotated[
        str, typer.Option(metavar="NAME", help="The chamber's curve, as for `lifetime`.")
    ] = "sigmoid",
    as_json: JsonFlag = False,
    plot: PlotFlag = None,
    options: ReadOptions | None = None,
) -> None:
    """Put a chamber test and the field on one axis of Q_T, and give the acceleration factor."""
    from pvaging.analysis.outdoor import chamber_against_field
    from pvaging.bench.views.outdoor_chamber import chamber_view

    result = chamber_against_field(
        test,
        file,
        years=quantity("--years", years, "year"),
        pairs=_pairs(pair, pairs),
        aged_nameplate_w=quantity("--aged-nameplate", aged_nameplate, "W"),
        reference_nameplate_w=quantity("--reference-nameplate", reference_nameplate, "W"),
        module=module,
        gamma_pct_k=quantity("--gamma", gamma, "%/K"),
        chamber_hours=quantity("--chamber-hours", chamber_hours, "h"),
        model=model,
        options=options,
    )
    show(result, chamber_view, as_json, plot)


def _pairs(flags: list[str] | None, file: Path | None) -> Any:
    from pvaging.analysis.outdoor import Pair

    if flags and file:
        raise InputError("--pair and --pairs both name the pairs; give one or the other")
    pairs = []
    for written in flags or []:
        aged, _, reference = (part.strip() for part in written.partition("="))
        if not aged or not reference:
            raise InputError(f"--pair '{written}' needs two names; write it as AGED=REFERENCE")
        pairs.append(Pair(aged, reference))
    return file or pairs
