"""What every command prints: a readable table, or with ``--json`` exactly one document."""

import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Annotated, Protocol, TypeVar

import typer

from pvaging.bench.content.blocks import Block

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document, not a table.")]
PlotFlag = Annotated[
    Path | None, typer.Option("--plot", help="Also draw the result: a .png, .svg or .pdf file.")
]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="The run's folder.")]


class Result(Protocol):
    @property
    def warnings(self) -> Sequence[str]: ...


AnyResult = TypeVar("AnyResult", bound=Result)


def show(
    result: AnyResult,
    view: Callable[[AnyResult], Iterable[Block]],
    as_json: bool,
    plot: Path | None = None,
) -> None:
    """Print a result, and its warnings on standard error. Simulated data is marked as such."""
    simulated = getattr(result, "simulated", False)
    blocks = list(view(result)) if plot or not as_json else []
    if plot:
        from pvaging.bench.content.figures import save_figures

        if save_figures(blocks, plot, "Simulated data" if simulated else ""):
            say(f"Plot written to {plot}")
        else:
            say(f"warning: this result has nothing to plot, so {plot} was not written")
    if as_json:
        from pvaging.results_schema.documents import to_json

        print(to_json(result))
    else:
        from pvaging.bench.content.terminal import print_blocks

        if simulated:
            print("SIMULATED DATA: no real module was measured.")
        print_blocks(blocks)
    sys.stdout.flush()
    for warning in result.warnings:
        say(f"warning: {warning}")


def say(message: str) -> None:
    """Progress, warnings and errors go to standard error, as plain text."""
    print("".join(c if c.isprintable() or c == "\n" else " " for c in message), file=sys.stderr)
