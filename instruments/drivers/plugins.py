"""A user's own drivers: a class in a file, or an entry point of an installed package."""

import hashlib
import inspect
import sys
import traceback
from importlib.metadata import EntryPoint, entry_points
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from pvaging.results_schema.errors import InputError, suggest

if TYPE_CHECKING:
    from pvaging.instruments.drivers.base import Device

ENTRY_POINT_GROUP = "pvaging.drivers"


def installed() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP)}


def names_a_file(name: str) -> bool:
    return name.endswith(".py") or ".py:" in name


def load_driver(name: str, folder: Path) -> "type[Device]":
    from pvaging.instruments.drivers.conventions import breaches

    if names_a_file(name):
        found = _class_in_file(name, folder)
    else:
        try:
            found = installed()[name].load()
        except Exception as error:
            raise InputError(
                f"the installed driver '{name}' does not load ({type(error).__name__}: {error}); "
                "install its package again"
            ) from error
    if problems := breaches(found):
        raise InputError(f"'{name}' {'; it '.join(problems)}")
    driver: type[Device] = found
    return driver


def load_emulator(name: str, driver: type) -> type:
    """The emulator of ``x.Y`` is ``YEmulator``, in ``x.py`` or in ``x_emulator.py`` beside it."""
    wanted, module = f"{driver.__name__}Emulator", sys.modules[driver.__module__]
    file = Path(module.__file__ or "driver.py")
    beside = file.with_name(f"{file.stem}_emulator.py")
    if not hasattr(module, wanted) and beside.is_file():
        module = _run(beside)
    if not hasattr(module, wanted):
        raise InputError(
            f"the driver '{name}' has no emulator, so it cannot be simulated; write a class "
            f"{wanted} in {file.name} or {beside.name}, or use a real address"
        )
    found: type = getattr(module, wanted)
    return found


def _class_in_file(name: str, folder: Path) -> type:
    file, _, title = (f"{name}:" if name.endswith(".py") else name).rpartition(":")
    module = _run(folder / file)
    classes = {
        key: each
        for key, each in inspect.getmembers(module, inspect.isclass)
        if each.__module__ == module.__name__
    }
    drivers = [key for key, each in classes.items() if hasattr(each, "roles")]
    if not title and len(drivers) == 1:
        title = drivers[0]
    if title not in classes:
        raise InputError(
            f'{folder / file}: name one of its drivers, as in "{file}:MyDriver"; '
            f"{suggest(title, drivers)}"
        )
    return classes[title]


def _run(file: Path) -> ModuleType:
    """Once for each version of the file, under a name that hides no other module."""
    try:
        source = file.read_bytes()
    except (OSError, ValueError):
        raise InputError(
            f"{file}: there is no such file to read; give its path from the folder of bench.toml"
        ) from None
    path = str(file.resolve())
    key = f"pvaging_driver_{hashlib.sha256(path.encode() + source).hexdigest()[:16]}"
    if key not in sys.modules:
        spec = spec_from_file_location(key, path)
        assert spec is not None
        module = sys.modules[key] = module_from_spec(spec)
        try:
            exec(compile(source, path, "exec", dont_inherit=True), module.__dict__)
        except (Exception, SystemExit) as error:
            del sys.modules[key]
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == path]
            line = lines[-1] if lines else getattr(error, "lineno", 1)
            raise InputError(
                f"{file}: line {line}: {type(error).__name__}: {error}; correct the driver"
            ) from error
    return sys.modules[key]
