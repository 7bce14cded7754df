"""A Keithley 2450, 2460 or 2461 source meter, in its own SCPI command set."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from pvaging.instruments.simulator.emulators.scpi import handles, within
from pvaging.instruments.simulator.emulators.source_meters import (
    SCPI_SETTINGS,
    SourceMeterEmulator,
    written,
)
from pvaging.results_schema.records import Json


class Keithley2450Emulator(SourceMeterEmulator):
    identity = "KEITHLEY INSTRUMENTS,MODEL {model},simulated,1.7.12b"
    defaults: ClassVar[Json] = SourceMeterEmulator.defaults | {
        "language": "SCPI",
        "voltage_sense": False,
        "current_off_mode": "NORM",
        "sweep": False,
    }
    stored: ClassVar[Mapping[str, str]] = SCPI_SETTINGS | {
        "*LANG": "language",
        "SOURce:CURRent:VLIMit[:LEVel]": "voltage_limit",
        "SOURce:VOLTage:ILIMit[:LEVel]": "current_limit",
        "[SENSe:]CURRent:RSENse": "sense",
        "[SENSe:]VOLTage:RSENse": "voltage_sense",
        "OUTPut:VOLTage:SMODe": "off_mode",
        "OUTPut:CURRent:SMODe": "current_off_mode",
    }

    @handles(
        "SOURce:VOLTage:READ:BACK",
        "SOURce:CURRent:READ:BACK",
        "SOURce:VOLTage:DELay",
        "SOURce:CURRent:DELay",
        "[SENSe:]COUNt",
    )
    def refine_further(self, argument: str) -> None:
        """The model needs none of these."""

    @handles("TRACe:CLEar")
    def clear_buffer(self, argument: str) -> None:
        self.state["buffer"] = []

    @handles("SOURce:SWEep:VOLTage:LIST")
    def plan_sweep(self, argument: str) -> None:
        self.state["sweep"] = True

    @handles("INITiate")
    def initiate(self, argument: str) -> None:
        """A sweep switches the output on, and off at its end."""
        if self.state["sweep"]:
            self.state["on"] = True
            self.run_list(len(self.state["levels"]))
            self.state["on"] = False
            self.apply()

    @handles("TRACe:DATA?")
    def fetch(self, argument: str) -> str:
        first, last, _, *elements = argument.split(",")
        within(int(last), int(first), len(self.state["buffer"]))
        return self._written(self.state["buffer"][int(first) - 1 : int(last)], elements)

    @handles("READ?", "MEASure?")
    def read(self, argument: str) -> str:
        return self._written([self.point()], argument.split(",")[1:])

    def _written(self, points: Sequence[Sequence[float]], elements: Sequence[str]) -> str:
        places = {"SOUR": not self.sources_voltage, "READ": self.sources_voltage}
        chosen = [places[each.strip().upper()[:4]] for each in elements or ["READ"]]
        return written(point[place] for point in points for place in chosen)
