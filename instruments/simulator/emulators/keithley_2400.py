"""A Keithley 2400-series source meter."""

from collections.abc import Mapping
from typing import ClassVar

from pvaging.instruments.simulator.emulators.scpi import ScpiError, handles
from pvaging.instruments.simulator.emulators.source_meters import (
    SCPI_SETTINGS,
    SourceMeterEmulator,
    written,
)
from pvaging.results_schema.records import Json

ELEMENTS = ("VOLT", "CURR", "RES", "TIME", "STAT")
NOT_MEASURED = 9.91e37


class Keithley2400Emulator(SourceMeterEmulator):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL {model},simulated,C34"
    defaults: ClassVar[Json] = SourceMeterEmulator.defaults | {
        "mode": "FIX",
        "count": 1.0,
        "elements": ",".join(ELEMENTS),
    }
    stored: ClassVar[Mapping[str, str]] = SCPI_SETTINGS | {
        "[SENSe:]VOLTage:PROTection[:LEVel]": "voltage_limit",
        "[SENSe:]CURRent:PROTection[:LEVel]": "current_limit",
        "SYSTem:RSENse": "sense",
        "OUTPut:SMODe": "off_mode",
        "SOURce:VOLTage:MODE": "mode",
        "TRIGger:COUNt": "count",
        "FORMat:ELEMents": "elements",
    }

    @handles(
        "SOURce:CURRent:MODE",
        "SOURce:DELay",
        "[SENSe:]FUNCtion:CONCurrent",
        "[SENSe:]FUNCtion:OFF",
        "ARM:COUNt",
    )
    def refine_further(self, argument: str) -> None:
        """The model needs none of these."""

    @handles("INITiate")
    def initiate(self, argument: str) -> None:
        state, count = self.state, int(self.state["count"])
        if not state["on"]:
            raise ScpiError('+803,"Not permitted with OUTPUT off"')
        if self.sources_voltage and state["mode"] == "LIST":
            self.run_list(count)
        else:
            state["buffer"] = [list(self.point()) for _ in range(count)]

    @handles("FETCh?")
    def fetch(self, argument: str) -> str:
        if not self.state["buffer"]:
            raise ScpiError('-230,"Data corrupt or stale"')
        chosen = [n for n, element in enumerate(ELEMENTS) if element in self.state["elements"]]
        rows = ([*point, NOT_MEASURED, self.world.seconds, 0] for point in self.state["buffer"])
        return written(row[n] for row in rows for n in chosen)

    @handles("READ?")
    def read(self, argument: str) -> str:
        self.initiate(argument)
        return self.fetch(argument)

    @handles("MEASure:VOLTage?", "MEASure:CURRent?")
    def measure(self, argument: str) -> str:
        self.state["on"] = True
        self.apply()
        return self.read(argument)
