from .conformance import ConformanceError, check_driver, checks_for
from .drivers.base import Driver, LinkSettings, number
from .drivers.chambers import ChamberDriver, ChamberSettings
from .drivers.relays import Relays
from .drivers.scpi import ScpiDriver
from .drivers.sources import SourceDriver, SourceSettings
from .drivers.sweeps import LoadDriver, SweepSettings
from .errors import InstrumentError, LinkError
from .link import Wire
from .roles import Climate, OperatingPoint, Rating
from .simulator.emulators.base import Emulator, LineEmulator

__all__ = [
    "ChamberDriver",
    "ChamberSettings",
    "Climate",
    "ConformanceError",
    "Driver",
    "Emulator",
    "InstrumentError",
    "LineEmulator",
    "LinkError",
    "LinkSettings",
    "LoadDriver",
    "OperatingPoint",
    "Rating",
    "Relays",
    "ScpiDriver",
    "SourceDriver",
    "SourceSettings",
    "SweepSettings",
    "Wire",
    "check_driver",
    "checks_for",
    "number",
]
