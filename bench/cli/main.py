"""The entry point: it gathers the commands and turns errors into one message."""

import importlib
import io
import pkgutil
import sys

import typer

from pvaging.bench.cli import commands
from pvaging.bench.cli.output import say
from pvaging.results_schema.errors import InputError, PvagingError

app = typer.Typer(
    name="pvaging",
    help="Age solar modules on a test bench, and analyse what was measured.",
    epilog="Example: pvaging demo",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for module in pkgutil.iter_modules(commands.__path__):
    app.add_typer(importlib.import_module(f"{commands.__name__}.{module.name}").app)


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 for any result, a bad verdict too; 2 for bad input; 1 for any other failure."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="pvaging")
    except PvagingError as error:
        say(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        say(f"error: {place}{error.strerror or error}; check the path, its rights and the disk")
        sys.exit(1)
