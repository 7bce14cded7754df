"""A Keithley 2700, with the sensors that ``bench.toml`` says are wired to it."""

from collections.abc import Mapping
from itertools import groupby
from typing import ClassVar

from pvaging.instruments.drivers.keithley_2700 import CHANNELS
from pvaging.instruments.simulator.emulators.scanners import ScannerEmulator
from pvaging.instruments.simulator.emulators.scpi import ScpiError, handles
from pvaging.results_schema.records import Json


class Keithley2700Emulator(ScannerEmulator):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2700,simulated,B09  /A02"
    channels = CHANNELS
    defaults: ClassVar[Json] = ScannerEmulator.defaults | {
        "scanning": "NONE",
        "elements": "READ,UNIT,TST,RNUM",
        "samples": 1.0,
        "continuous": True,
    }
    stored: ClassVar[Mapping[str, str]] = {
        "ROUTe:SCAN:LSELect": "scanning",
        "FORMat:ELEMents": "elements",
        "SAMPle:COUNt": "samples",
        "INITiate:CONTinuous": "continuous",
    }

    def set_up_by_hand(self) -> Json:
        scanning = {"scanning": "INT", "samples": float(len(self._wired)), "continuous": False}
        return super().set_up_by_hand() | scanning | {"elements": "READ,CHAN"}

    def check(self) -> None:
        if self.state["scanning"] != "NONE" and len(self.state["scan"]) < 2:
            raise ScpiError('-221,"Settings conflict"')

    @handles("[SENSe:]FUNCtion")
    def function(self, argument: str) -> None:
        self.choose_function(argument, "TEMP" in argument.upper())

    @handles(
        "[SENSe:]TEMPerature:TRANsducer",
        "[SENSe:]TEMPerature:TCouple:TYPE",
        "[SENSe:]TEMPerature:TCouple:ODETect",
        "[SENSe:]TEMPerature:RJUNction:RSELect",
        "[SENSe:]TEMPerature:FRTD:TYPE",
        "[SENSe:]VOLTage[:DC]:RANGe:AUTO",
        "UNIT:TEMPerature",
        "TRACe:CLEar",
        "TRIGger:SOURce",
        "TRIGger:COUNt",
        "ROUTe:SCAN:TSOurce",
    )
    def refine(self, argument: str) -> None:
        """The model's sensors need none of these."""

    @handles("ROUTe:SCAN?")
    def scan_list(self, argument: str) -> str:
        by_run = groupby(enumerate(self.state["scan"]), key=lambda pair: pair[1] - pair[0])
        runs = [[str(channel) for _, channel in run] for _, run in by_run]
        return f"(@{','.join(':'.join(dict.fromkeys((run[0], run[-1]))) for run in runs)})"

    @handles("TRACe:POINts:ACTual?")
    def stored_readings(self, argument: str) -> str:
        return "0"

    @handles("READ?", "FETCh?")
    def read(self, argument: str) -> str:
        """With no scan it reads its front terminals, channel 0, where nothing is wired."""
        state, fields = self.state, []
        scan = [0] if state["scanning"] == "NONE" else state["scan"]
        for sample in range(int(state["samples"])):
            channel = scan[sample % len(scan)]
            known = {
                "READ": f"{self.measure(channel):+.8E}" + "VDC" * ("UNIT" in state["elements"]),
                "TST": "+0.000SECS",
                "RNUM": f"{sample:+06d}RDNG#",
                "CHAN": f"{channel:03d}",
            }
            fields += [field for element, field in known.items() if element in state["elements"]]
        return ",".join(fields)

    @handles("ROUTe:MULTiple:CLOSe")
    def close(self, argument: str) -> None:
        super().close(argument)

    @handles("ROUTe:MULTiple:OPEN")
    def open(self, argument: str) -> None:
        super().open(argument)

    @handles("ROUTe:MULTiple:CLOSe:STATe?")
    def closed(self, argument: str) -> str:
        return super().closed(argument)
