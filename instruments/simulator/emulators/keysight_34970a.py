"""A Keysight 34970A, with the sensors that ``bench.toml`` says are wired to it."""

from collections.abc import Mapping
from typing import ClassVar

from pvaging.instruments.drivers.keysight_34970a import CHANNELS
from pvaging.instruments.simulator.emulators.scanners import ScannerEmulator
from pvaging.instruments.simulator.emulators.scpi import ScpiError, handles
from pvaging.results_schema.records import Json


class Keysight34970AEmulator(ScannerEmulator):
    identity = "HEWLETT-PACKARD,34970A,simulated,13-2-2"
    channels = CHANNELS
    defaults: ClassVar[Json] = ScannerEmulator.defaults | {"numbered": False}
    stored: ClassVar[Mapping[str, str]] = {"FORMat:READing:CHANnel": "numbered"}

    @handles("CONFigure:TEMPerature")
    def configure_temperature(self, argument: str) -> None:
        self.configure_voltage(argument)
        self.choose_function(argument, True)

    @handles("CONFigure:VOLTage[:DC]")
    def configure_voltage(self, argument: str) -> None:
        self.scan(argument)
        self.choose_function(argument, False)
        self.state["numbered"] = False

    @handles(
        "[SENSe:]TEMPerature:TRANsducer:TCouple:RJUNction:TYPE",
        "[SENSe:]TEMPerature:TRANsducer:TCouple:CHECk",
        "UNIT:TEMPerature",
        "TRIGger:SOURce",
        "TRIGger:COUNt",
    )
    def refine(self, argument: str) -> None:
        """The model's sensors need none of these."""

    @handles("ROUTe:SCAN?")
    def scan_list(self, argument: str) -> str:
        listed = f"(@{','.join(map(str, self.state['scan']))})"
        return f"#{len(str(len(listed)))}{len(listed)}{listed}"

    @handles("DATA:POINts?")
    def stored_readings(self, argument: str) -> str:
        return "+0"

    @handles("READ?")
    def read(self, argument: str) -> str:
        scan = self.state["scan"]
        if not scan:
            raise ScpiError('+113,"Channel list: empty scan list"')
        if self.state["numbered"]:
            return ",".join([f"{self.measure(channel):+.8E},{channel}" for channel in scan])
        return ",".join([f"{self.measure(channel):+.8E}" for channel in scan])

    @handles("ROUTe:CLOSe")
    def close(self, argument: str) -> None:
        super().close(argument)

    @handles("ROUTe:OPEN")
    def open(self, argument: str) -> None:
        super().open(argument)

    @handles("ROUTe:CLOSe?")
    def closed(self, argument: str) -> str:
        return super().closed(argument)
