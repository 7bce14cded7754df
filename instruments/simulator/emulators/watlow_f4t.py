"""A Watlow F4T with two loops, wired to its chamber as the driver's settings say."""

from collections.abc import Sequence
from typing import ClassVar

from pvaging.instruments.drivers.modbus_client import from_words, to_words
from pvaging.instruments.simulator.emulators.modbus_server import (
    ILLEGAL_VALUE,
    ModbusError,
    ModbusServer,
)
from pvaging.results_schema.records import Json

AUTO, MANUAL, NONE, OFF, ON, HIGH = 10, 54, 61, 62, 63, 37
EVENTS = (16594, 16596, 16598, 16600, 16822, 16824, 16826, 16828)
PART_NUMBER = "F4T simulated".ljust(16)


class WatlowF4TEmulator(ModbusServer):
    defaults: ClassVar[Json] = {
        "setpoints": [23.0, 50.0],
        "modes": [OFF, OFF],
        "relays": [],
        "keyed": False,
        "profile": NONE,
    }

    @property
    def _fahrenheit(self) -> bool:
        return bool(self.settings.temperature_unit == "F")

    def apply(self) -> None:
        state, wired = self.state, self.settings
        running = state["modes"][0] == AUTO and (state["keyed"] or not wired.start_key)
        running = running and wired.start_output in (None, *state["relays"])
        humid = state["modes"][1] == AUTO and wired.humidity_output in (None, *state["relays"])
        temperature_c, humidity_pct = state["setpoints"]
        self.world.run_chamber(temperature_c if running else None, humidity_pct if humid else None)
        self.world.set_outputs(self.name, state["relays"])

    def read_registers(self, address: int, count: int) -> Sequence[int]:
        words: list[int] = []
        while len(words) < count:
            words += self._read(address + len(words))
        return words[:count]

    def _read(self, address: int) -> list[int]:
        state = self.state
        if 2730 <= address < 3050:
            return self._read_loop(*self._loop(address))
        if address in EVENTS:
            return [ON if EVENTS.index(address) + 1 in state["relays"] else OFF]
        if address in range(16, 32):
            return [ord(PART_NUMBER[address - 16])]
        if address in range(1356, 1956, 100):
            return [HIGH if address == 1356 and self.world.alarmed(self.name) else NONE]
        unit = 30 if self._fahrenheit else 15
        running = ON if state["keyed"] else OFF
        others = {6730: unit, 14080: unit, 16568: state["profile"]}
        return [{**others, self.settings.run_register: running}[address]]

    def _loop(self, address: int) -> tuple[int, int]:
        """Which loop an address is of, from 0, and that address in the first loop."""
        loop = int(address >= 2890)
        if loop and not self.settings.humidity_control:
            raise KeyError(address)
        return loop, address - 160 * loop

    def _range(self, loop: int) -> tuple[float, float]:
        rated = self.settings
        return (0.0, 100.0) if loop else (rated.temperature_min - 5, rated.temperature_max + 5)

    def _read_loop(self, loop: int, address: int) -> list[int]:
        if address == 2730:
            return [self.state["modes"][loop]]
        if address == 2820:
            value = self.world.read_air()[loop]
        else:
            (low, high), setpoint = self._range(loop), self.state["setpoints"][loop]
            value = {2774: low, 2776: high, 2782: setpoint, 2810: setpoint}[address]
        shown = value * 9 / 5 + 32 if self._fahrenheit and not loop else value
        return to_words(shown, "float32", low_first=True)

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        state, key = self.state, self.settings.start_key
        if 2730 <= address < 3050:
            self._write_loop(*self._loop(address), words)
        elif address in EVENTS:
            _require(list(words) in ([ON], [OFF]))
            self._switch_relay(EVENTS.index(address) + 1, words[0] == ON)
        elif address in range(6850, 6930, 20):
            state["keyed"] ^= words[0] == 1457 and key == (address - 6830) // 20
        else:
            state["profile"] = {(16562, 1782): 149, (16566, 146): 146, (16566, 148): NONE}[
                address, words[0]
            ]

    def _write_loop(self, loop: int, address: int, words: Sequence[int]) -> None:
        if address == 2730:
            _require(words[0] in (AUTO, MANUAL, OFF))
            self.state["modes"][loop] = words[0]
        elif address == 2782:
            value = from_words(words, "float32", low_first=True)
            value = (value - 32) * 5 / 9 if self._fahrenheit and not loop else value
            low, high = self._range(loop)
            _require(low <= value <= high)
            self.state["setpoints"][loop] = value
        else:
            raise KeyError(address)


def _require(legal: bool) -> None:
    if not legal:
        raise ModbusError(ILLEGAL_VALUE)
