"""Every driver by its name in ``bench.toml``. A class is imported only when it is asked for.

Besides the names here, a driver is named by an installed package's entry point, or as
``"file.py:Class"``.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from pvaging.instruments.drivers import plugins
from pvaging.results_schema.errors import InputError, suggest

if TYPE_CHECKING:
    from pvaging.instruments.drivers.base import Device
    from pvaging.instruments.simulator.emulators.base import Emulator

DRIVERS = {
    "aimtti-ld400p": "aimtti_ld400p.AimTTiLD400P",
    "bk-8600": "bk_8600.BK8600",
    "chroma-63600": "chroma_63600.Chroma63600",
    "cts": "cts.CTS",
    "espec-p300": "espec_p300.EspecP300",
    "keithley-2260b": "keithley_2260b.Keithley2260B",
    "keithley-2400": "keithley_2400.Keithley2400",
    "keithley-2450": "keithley_2450.Keithley2450",
    "keithley-2600": "keithley_2600.Keithley2600",
    "keithley-2700": "keithley_2700.Keithley2700",
    "keysight-34970a": "keysight_34970a.Keysight34970A",
    "lamp-field": "lamp_field.LampField",
    "modbus": "modbus.Modbus",
    "newport-arc": "newport_arc.NewportArc",
    "oriel-verasol": "oriel_verasol.OrielVeraSol",
    "pymeasure": "pymeasure_logger.PyMeasureLogger",
    "tdk-genesys": "tdk_genesys.TDKGenesys",
    "watlow-f4": "watlow_f4.WatlowF4",
    "watlow-f4t": "watlow_f4t.WatlowF4T",
    "wavelabs-sinus": "wavelabs_sinus.WavelabsSinus",
    "weiss-simserv": "weiss_simserv.WeissSimServ",
}
"""The emulator of ``drivers/x.Y`` is ``simulator/emulators/x.YEmulator``."""


def driver_names() -> list[str]:
    """Those that are built in or installed."""
    return sorted({*DRIVERS, *plugins.installed()})


def driver_class(name: str, folder: Path = Path()) -> "type[Device]":
    """A driver's file is looked for from ``folder``."""
    if name in DRIVERS:
        found: type[Device] = _built_in("drivers", name, "")
        return found
    if not (plugins.names_a_file(name) or name in plugins.installed()):
        raise InputError(f"'{name}' is not a known driver; {suggest(name, driver_names())}")
    return plugins.load_driver(name, folder)


def emulator_class(name: str, folder: Path = Path()) -> "type[Emulator]":
    found: type[Emulator] = (
        _built_in("simulator.emulators", name, "Emulator")
        if name in DRIVERS
        else plugins.load_emulator(name, driver_class(name, folder))
    )
    return found


def _built_in(package: str, name: str, suffix: str) -> type:
    module, _, title = DRIVERS[name].rpartition(".")
    found: type = getattr(import_module(f"pvaging.instruments.{package}.{module}"), title + suffix)
    return found
