"""A Watlow F4 with two loops, wired to its chamber as the driver's settings say."""

from collections.abc import Sequence
from typing import ClassVar

from pvaging.instruments.drivers.modbus_client import from_words
from pvaging.instruments.simulator.emulators.modbus_server import (
    ILLEGAL_VALUE,
    ModbusError,
    ModbusServer,
)
from pvaging.results_schema.records import Json

LOOPS = {100: 0, 300: 0, 602: 0, 603: 0, 606: 0, 104: 1, 319: 1, 612: 1, 613: 1, 616: 1}
EVENTS = range(2000, 2080, 10)
INPUTS = range(201, 249, 12)
FIRST_PROFILE_NAME = "SIMULATED "


class WatlowF4Emulator(ModbusServer):
    """Both inputs show one decimal place. A setpoint of None is below the range, and so off."""

    defaults: ClassVar[Json] = {"setpoints": [None, None], "relays": [], "profile": 0}

    def apply(self) -> None:
        wired, relays = self.settings, self.state["relays"]
        temperature_c, humidity_pct = self.state["setpoints"]
        self.world.run_chamber(
            temperature_c if wired.start_output in (None, *relays) else None,
            humidity_pct if wired.humidity_output in (None, *relays) else None,
        )
        self.world.set_outputs(self.name, relays)

    def read_registers(self, address: int, count: int) -> Sequence[int]:
        return [self._read(each) & 0xFFFF for each in range(address, address + count)]

    def _read(self, address: int) -> int:
        wired = self.settings
        if address in LOOPS:
            return self._read_loop(self._loop(address), address)
        if address in EVENTS:
            return int(EVENTS.index(address) + 1 in self.state["relays"])
        if address in INPUTS:
            faulty = (
                self.world.alarmed(self.name) and INPUTS.index(address) + 1 in wired.alarm_inputs
            )
            return int(faulty == wired.alarm_level)
        if address in range(3500, 3510):
            return ord(FIRST_PROFILE_NAME[address - 3500])
        return int({200: self.state["profile"], 901: wired.temperature_unit != "F"}[address])

    def _loop(self, address: int) -> int:
        if LOOPS[address] and not self.settings.humidity_control:
            raise KeyError(address)
        return LOOPS[address]

    def _line(self, loop: int) -> tuple[float, float]:
        """The counts in a kelvin or a per cent, and those at 0."""
        return (18.0, 320.0) if self.settings.temperature_unit == "F" and not loop else (10.0, 0.0)

    def _counts(self, loop: int, value: float) -> int:
        gain, zero = self._line(loop)
        return round(value * gain + zero)

    def _range(self, loop: int) -> tuple[int, int]:
        rated = self.settings
        low, high = (0, 100) if loop else (rated.temperature_min - 5, rated.temperature_max + 5)
        return self._counts(loop, low), self._counts(loop, high)

    def _read_loop(self, loop: int, address: int) -> int:
        if address in (100, 104):
            return self._counts(loop, self.world.read_air()[loop])
        (low, high), setpoint = self._range(loop), self.state["setpoints"][loop]
        if address in (300, 319):
            return low - 1 if setpoint is None else self._counts(loop, setpoint)
        return {602: low, 603: high, 606: 1}[address - 10 * loop]

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        state = self.state
        if address in (300, 319):
            loop, counts = self._loop(address), from_words(words, "int16")
            (low, high), (gain, zero) = self._range(loop), self._line(loop)
            if not low - 1 <= counts <= high:
                raise ModbusError(ILLEGAL_VALUE)
            state["setpoints"][loop] = None if counts < low else (counts - zero) / gain
        elif address in EVENTS:
            self._switch_relay(EVENTS.index(address) + 1, bool(words[0]))
        else:
            state["profile"] = {(4002, 5): 2, (1210, 1): 3, (1217, 1): 0}[address, words[0]]
