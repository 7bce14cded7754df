"""Every driver by its name in ``bench.toml``. A class is imported only when it is asked for."""

from importlib import import_module
from typing import TYPE_CHECKING

from pvaging.results_schema.errors import InputError, suggest

if TYPE_CHECKING:
    from pvaging.instruments.drivers.base import Device
    from pvaging.instruments.simulator.emulators.base import Emulator

DRIVERS = {
    "bk-8600": "bk_8600.BK8600",
    "espec-p300": "espec_p300.EspecP300",
    "keithley-2260b": "keithley_2260b.Keithley2260B",
    "keysight-34970a": "keysight_34970a.Keysight34970A",
    "lamp-field": "lamp_field.LampField",
}
"""The emulator of ``drivers/x.Y`` is ``simulator/emulators/x.YEmulator``."""


def driver_class(name: str) -> "type[Device]":
    found: type[Device] = _load("drivers", name, "")
    return found


def emulator_class(name: str) -> "type[Emulator]":
    found: type[Emulator] = _load("simulator.emulators", name, "Emulator")
    return found


def _load(package: str, name: str, suffix: str) -> type:
    if name not in DRIVERS:
        raise InputError(f"'{name}' is not a known driver; {suggest(name, DRIVERS)}")
    module, _, title = DRIVERS[name].rpartition(".")
    found: type = getattr(import_module(f"pvaging.instruments.{package}.{module}"), title + suffix)
    return found
