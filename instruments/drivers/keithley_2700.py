"""The Keithley 2700 with a multiplexer card to log, and a relay or matrix card for contactors."""

from collections.abc import Collection, Sized
from typing import Any, Self

from pydantic import model_validator

from pvaging.instruments.drivers.base import flag
from pvaging.instruments.drivers.channels import Channel, LoggerSettings
from pvaging.instruments.drivers.scanners import ScannerDriver, in_any_format, listed
from pvaging.instruments.drivers.scpi import Setting

CHANNELS = frozenset(slot + channel for slot in (100, 200) for channel in range(1, 49))


class Keithley2700Settings(LoggerSettings):
    @classmethod
    def example(cls) -> dict[str, Any]:
        air = {"channel": 102, "sensor": "rtd"}
        return {"channels": {**super().example()["channels"], "air_temperature_c": air}}

    @classmethod
    def inputs_of(cls, channel: Channel) -> tuple[int, ...]:
        first = channel.channel
        if first not in CHANNELS or first % 100 > 40:
            raise ValueError(f"there is no input {first}; write slot and input, as in 101")
        if channel.sensor != "rtd":
            return (first,)
        if channel.wires == 2 or first % 100 > 10:
            raise ValueError(f"the RTD on {first} needs four wires, and one of inputs 1 to 10")
        return first, first + 10  # the 7700 card's sense pair

    @model_validator(mode="after")
    def _can_be_scanned(self) -> Self:
        if len(self.channels) == 1:
            raise ValueError("a 2700 scans no fewer than two channels; add another")
        return self


class Keithley2700(ScannerDriver):
    title = "Keithley 2700"
    Settings = Keithley2700Settings
    identity_pattern = r"Keithley.*MODEL 27(00|01|50)"
    outputs = CHANNELS
    relay_query = "ROUT:MULT:CLOS:STAT?"
    stored_query = "TRAC:POIN:ACT?"
    scan_s_per_channel = 0.5

    def set_up(self) -> None:
        if not self.numbers:
            return
        self.command("ROUT:SCAN:LSEL NONE", "INIT:CONT OFF", "TRAC:CLE", "UNIT:TEMP C")
        for _, channel in self.settings.scan():
            self.command(*_configuration(channel))
        self.command(
            "FORM:ELEM READ,CHAN",
            "TRIG:SOUR IMM",
            "TRIG:COUN 1",
            f"SAMP:COUN {len(self.numbers)}",
            f"ROUT:SCAN {listed(self.numbers)}",
            "ROUT:SCAN:TSO IMM",
        )
        self.confirm("the scan list", self.scan_list(), self.numbers)
        self.program("ROUT:SCAN:LSEL", "INT", watch=True)

    def one_scan(self, scan: Sized) -> dict[str, Setting]:
        return super().one_scan(scan) | {"ROUT:SCAN:LSEL": "INT", "SAMP:COUN": float(len(scan))}

    def read_as_left(self) -> dict[str, float]:
        """As it comes from its panel it measures without end, and takes no ``READ?``."""
        if self.read_back("INIT:CONT", flag):
            return self.link.ask("FETC?", lambda reply: in_any_format(reply, ["display"]))
        return super().read_as_left()

    def write_outputs(self, numbers: Collection[int], on: bool) -> None:
        """Only the multiple form leaves other relays alone. The scan is suspended meanwhile."""
        switch = f"ROUT:MULT:{'CLOS' if on else 'OPEN'} {listed(numbers)}"
        if self._watched:
            self.command("ROUT:SCAN:LSEL NONE", switch, "ROUT:SCAN:LSEL INT")
        else:
            self.command(switch)


def _configuration(channel: Channel) -> list[str]:
    at = listed([channel.channel])
    if channel.sensor == "voltage":
        return [f"FUNC 'VOLT',{at}", f"VOLT:RANG:AUTO ON,{at}"]
    if channel.sensor == "rtd":
        return [f"FUNC 'TEMP',{at}", f"TEMP:TRAN FRTD,{at}", f"TEMP:FRTD:TYPE PT385,{at}"]
    return [
        f"FUNC 'TEMP',{at}",
        f"TEMP:TRAN TC,{at}",
        f"TEMP:TC:TYPE {channel.type},{at}",
        f"TEMP:RJUN:RSEL INT,{at}",
        "TEMP:TC:ODET ON",
    ]
