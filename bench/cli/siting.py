"""The flags that name a site and place a module there."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pvaging.bench.cli.flag_groups import Command, with_flag_group
from pvaging.results_schema.errors import InputError

if TYPE_CHECKING:
    from pvaging.analysis.heat import Site

SiteFiles = Annotated[
    list[Path],
    typer.Argument(help="Weather files (TMY3, EPW, PSM3, a table), outdoor runs, or a sites.toml."),
]
SiteFlag = Annotated[
    Path | None, typer.Option(help="A weather file, an outdoor run, or a .toml with one [[site]].")
]
SettingsFlag = Annotated[
    Path | None, typer.Option(help="A TOML file with a [lifetime] table, such as campaign.toml.")
]
Placement = Mapping[str, object]
_PLACEMENT_FLAGS = {
    "tilt": Annotated[
        float | None, typer.Option(help="Degrees from the horizontal. Default: the latitude.")
    ],
    "azimuth": Annotated[
        float | None, typer.Option(help="Degrees east of north. Default: towards the equator.")
    ],
    "mounting": Annotated[
        str | None, typer.Option(help="open_rack (the default), close_mount or insulated_back.")
    ],
    "latitude": Annotated[float | None, typer.Option(help="Where the file does not state it.")],
    "longitude": Annotated[float | None, typer.Option(help="East is positive.")],
}


def places_modules(command: Command) -> Command:
    """Give a command the flags that place a module, as its parameter ``placement``."""
    return with_flag_group(command, "placement", _PLACEMENT_FLAGS, dict)


def all_sites(paths: Iterable[Path], placement: Placement) -> "list[Site]":
    from pvaging.analysis.heat.settings import read_sites

    sites = [site for path in paths for site in read_sites(path, **placement)]
    if not sites and (unused := [key for key, value in placement.items() if value is not None]):
        raise InputError(f"--{unused[0]} places a module at a site; give --site too")
    return sites


def one_site(path: Path | None, placement: Placement) -> "Site | None":
    sites = all_sites([path] if path else [], placement)
    if len(sites) > 1:
        raise InputError(f"{path}: holds {len(sites)} sites; keep one, or compare them by `sites`")
    return sites[0] if sites else None
