"""``audit``: whether the samples got the exposure that their test prescribes."""

import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pvaging.bench.cli.output import JsonFlag, PlotFlag, show
from pvaging.bench.cli.reading import ReadOptions, reads_tables
from pvaging.results_schema.errors import InputError

if TYPE_CHECKING:
    from pvaging.results_schema.records import PlannedTest

app = typer.Typer()


@app.command(epilog='Example: pvaging audit log.csv --procedure dh1000 --set temperature="75 degC"')
@reads_tables
def audit(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A chamber's log, or a run.")],
    procedure: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="dh1000, tc200, hf10, din75220, ..., my_file.py:MyTest, or a campaign.toml.",
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A parameter or limit of the procedure."),
    ] = None,
    max_gap: Annotated[
        str | None,
        typer.Option(metavar="TIME", help='Rows further apart have a gap between them: "15 min".'),
    ] = None,
    options: ReadOptions | None = None,
    as_json: JsonFlag = False,
    plot: PlotFlag = None,
) -> None:
    """Judge a chamber's log or a run: qualified hours or cycles, excursions and gaps."""
    from pvaging.analysis import conformance
    from pvaging.bench.views.conformance import audit_view
    from pvaging.results_schema.units import Unit

    try:
        max_gap_s = None if max_gap is None else Unit("s", above=0).read(max_gap)
    except InputError as error:
        raise InputError(f"--max-gap: {error}") from None
    test = _test(procedure, dict(map(_setting, settings or [])))
    result = conformance.audit(log, test, max_gap_s=max_gap_s, options=options)
    show(result, audit_view, as_json, plot)


def _test(name: str | None, parameters: dict[str, object]) -> "PlannedTest | None":
    from pvaging.bench.config.campaign_file import load_campaign, procedure_of
    from pvaging.procedures.catalogue import blaming, read_procedure

    if name is None:
        if parameters:
            raise InputError("--set changes a procedure's parameters; name it with --procedure")
        return None
    if name.lower().endswith(".toml"):
        parts = [procedure_of(test) for test in load_campaign(name).tests]
    else:
        parts = list(read_procedure(name, None, "--procedure").parts())
    with blaming("--procedure", ["procedure"]):
        stresses = [part.plan() for part in parts if part.stresses] or [parts[-1].plan()]
    if len(stresses) > 1:
        listed = ", ".join(test.name for test in stresses)
        raise InputError(f"--procedure: {name} holds several tests ({listed}); audit each alone")
    chosen = read_procedure(stresses[0].procedure, stresses[0].parameters | parameters, "--set")
    with blaming("--procedure", ["procedure"]):
        return chosen.plan()


def _setting(pair: str) -> tuple[str, object]:
    key, _, value = (part.strip() for part in pair.partition("="))
    if not key or not value:
        raise InputError(f"--set '{pair}' needs a key and a value, such as --set cycles=50")
    try:
        return key.replace("-", "_"), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.replace("-", "_"), value
