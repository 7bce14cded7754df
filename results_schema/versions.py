"""The versions that every stored file carries."""

from importlib.metadata import version
from pathlib import Path

from pvaging.results_schema.errors import InputError

FORMAT_VERSION = 1
"""Of journals, HDF5 files, and campaign and bench files."""


def software_version() -> str:
    return version("pvaging")


def require_known_format(found: object, file: Path) -> None:
    """Refuse a file that a later release wrote, before anything in it can be misread."""
    if type(found) is not int or found < 1:
        raise InputError(f"{file}: format_version is {found!r}; it should be {FORMAT_VERSION}")
    if found > FORMAT_VERSION:
        raise InputError(
            f"{file}: has format version {found}, and pvaging {software_version()} reads up to "
            f"version {FORMAT_VERSION}; upgrade pvaging to open it"
        )
