"""The Keysight (HP, Agilent) 34970A and 34972A: a scanning logger, and relays for contactors."""

from collections.abc import Collection

from pvaging.instruments.drivers.channels import Channel, LoggerSettings
from pvaging.instruments.drivers.scanners import ScannerDriver, listed

CHANNELS = frozenset(slot + channel for slot in (100, 200, 300) for channel in range(1, 41))


class Keysight34970ASettings(LoggerSettings):
    @classmethod
    def inputs_of(cls, channel: Channel) -> tuple[int, ...]:
        first = channel.channel
        if first not in CHANNELS:
            raise ValueError(f"there is no channel {first}; write slot and input, as in 101")
        if channel.sensor != "rtd" or channel.wires == 2:
            return (first,)
        if first % 100 > 10:
            raise ValueError(f"channel {first} cannot take four wires; use inputs 1 to 10")
        return first, first + 10  # the 34901A card's sense pair


class Keysight34970A(ScannerDriver):
    title = "Keysight 34970A or 34972A"
    Settings = Keysight34970ASettings
    identity_pattern = r",\s*3497[02]A"
    outputs = CHANNELS
    relay_query = "ROUT:CLOS?"
    stored_query = "DATA:POIN?"

    def set_up(self) -> None:
        if not self.numbers:
            return
        for _, channel in self.settings.scan():
            self.command(*_configuration(channel))
        # Each CONF has replaced the scan list and the format, so these come last.
        self.command(f"ROUT:SCAN {listed(self.numbers)}", "TRIG:SOUR IMM", "TRIG:COUN 1")
        self.confirm("the scan list", self.scan_list(), self.numbers)
        self.program("FORM:READ:CHAN", True, watch=True)

    def write_outputs(self, numbers: Collection[int], on: bool) -> None:
        self.command(f"ROUT:{'CLOS' if on else 'OPEN'} {listed(numbers)}")


def _configuration(channel: Channel) -> list[str]:
    at = listed([channel.channel])
    if channel.sensor == "voltage":
        return [f"CONF:VOLT:DC AUTO,{at}"]
    if channel.sensor == "rtd":
        return [f"CONF:TEMP {'FRTD' if channel.wires == 4 else 'RTD'},85,{at}", f"UNIT:TEMP C,{at}"]
    return [
        f"CONF:TEMP TC,{channel.type},{at}",
        f"TEMP:TRAN:TC:RJUN:TYPE INT,{at}",
        f"TEMP:TRAN:TC:CHEC ON,{at}",
        f"UNIT:TEMP C,{at}",
    ]
