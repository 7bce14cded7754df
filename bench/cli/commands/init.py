"""``init``: files to start from."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from pvaging.bench import templates
from pvaging.bench.cli.output import JsonFlag, show
from pvaging.bench.content.blocks import Block, Text

app = typer.Typer()


@dataclass(frozen=True)
class Written:
    files: list[Path]
    warnings: tuple[str, ...] = ()


@app.command(epilog="Example: pvaging init my-test --template dh1000")
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it is not there.")],
    template: Annotated[
        str, typer.Option(help=f"One of: {', '.join(templates.template_names())}.")
    ] = "dh1000",
    as_json: JsonFlag = False,
) -> None:
    """Write a campaign.toml and a simulated bench.toml to start from."""
    show(Written(templates.init(folder, template)), _view, as_json)


def _view(written: Written) -> list[Block]:
    match written.files:
        case [campaign, bench]:
            command = f'check "{campaign}" --bench "{bench}"'
        case _:
            command = f'resource "{written.files[0]}"'
    return [*(Text(f"Wrote {file}") for file in written.files), Text(f"Next: pvaging {command}")]
