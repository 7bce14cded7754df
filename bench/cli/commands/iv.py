"""``pvaging iv``: the parameters of IV curves."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from pvaging.bench.cli.output import JsonFlag, PlotFlag, say, show
from pvaging.bench.cli.reading import ReadOptions, reads_tables, with_unit
from pvaging.results_schema.errors import InputError

app = typer.Typer()

CsvFlag = Annotated[
    Path | None, typer.Option("--csv", help="Also write the table: a .csv or .xlsx file.")
]


def _quantity(text: str) -> Any:
    return typer.Option(help=text, metavar="QUANTITY", show_default=False)


@app.command(epilog="Example: pvaging iv flash/*.csv --csv results.csv --plot curves.png")
@reads_tables
def iv(
    files: Annotated[list[Path], typer.Argument(help="Files of curves, or runs.")],
    stc: Annotated[
        int | None,
        typer.Option(help="Translate to STC by this IEC 60891 procedure.", metavar="1|2|4"),
    ] = None,
    irradiance: Annotated[str | None, _quantity('The curves\' irradiance: "950 W/m2".')] = None,
    temperature: Annotated[str | None, _quantity('The module\'s temperature: "41 degC".')] = None,
    alpha: Annotated[str | None, _quantity('Of Isc: "0.05 %/K" or "4.8 mA/K".')] = None,
    beta: Annotated[str | None, _quantity('Of Voc: "-0.28 %/K" or "-135 mV/K".')] = None,
    rs: Annotated[str | None, _quantity('The series resistance: "0.3 ohm".')] = None,
    kappa: Annotated[str | None, _quantity('The curve correction: "2 mohm/K".')] = None,
    b1: Annotated[float | None, typer.Option(help="Procedure 2's B1.")] = None,
    b2: Annotated[float | None, typer.Option(help="Procedure 2's B2.")] = None,
    cells: Annotated[int | None, typer.Option(help="The number of cells in series.")] = None,
    fit: Annotated[bool, typer.Option("--fit", help="Fit the single-diode model.")] = False,
    csv: CsvFlag = None,
    as_json: JsonFlag = False,
    plot: PlotFlag = None,
    options: ReadOptions | None = None,
) -> None:
    """Isc, Voc, Pmax and FF of each IV curve, with what is wrong with it.

    With --stc, the coefficients that are not given are derived from the curves.
    """
    from pvaging.analysis.iv import Coefficients, analyse_curves
    from pvaging.bench.views.iv import iv_view

    alpha_a_k, alpha_pct_k = _either("--alpha", alpha, "A/K")
    beta_v_k, beta_pct_k = _either("--beta", beta, "V/K")
    coefficients = Coefficients(
        *(alpha_a_k, alpha_pct_k, beta_v_k, beta_pct_k),
        rs_ohm=with_unit("--rs", rs, "ohm"),
        kappa_ohm_k=with_unit("--kappa", kappa, "ohm/K"),
        b1=b1,
        b2=b2,
        cells_in_series=cells,
    )
    result = analyse_curves(
        files,
        options,
        stc=stc,
        coefficients=coefficients,
        irradiance_w_m2=with_unit("--irradiance", irradiance, "W/m^2"),
        temperature_c=with_unit("--temperature", temperature, "degC"),
        fit=fit,
    )
    save_table(result.curves, csv, files, result.simulated)
    show(result, iv_view, as_json, plot)


def save_table(frame: Any, path: Path | None, inputs: Sequence[Path], simulated: bool) -> None:
    """What ``--csv`` does."""
    if path is None:
        return
    from pvaging.bench.content.spreadsheets import write_table

    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path}: --csv writes a .csv or an .xlsx file; change the ending")
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        raise InputError(f"{path}: --csv would write over this input; give another name")
    write_table(frame.assign(simulated=True) if simulated else frame, path)
    say(f"Table written to {path}")


def _either(flag: str, written: str | None, unit: str) -> tuple[float | None, float | None]:
    """A temperature coefficient in its absolute unit, or else in %/K."""
    try:
        return with_unit(flag, written, unit), None
    except InputError:
        return None, with_unit(flag, written, "%/K")
