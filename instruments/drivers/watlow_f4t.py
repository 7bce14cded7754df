"""Chambers with a Watlow F4T, by Modbus TCP or RTU. Loop 1 is temperature, and loop 2 humidity.

The registers are those that Espec North America's ChamberConnectLibrary uses.
"""

from contextlib import suppress
from math import nan
from typing import Annotated

from pydantic import Field

from pvaging.instruments.drivers.controllers import Setpoints
from pvaging.instruments.drivers.modbus_client import from_words, to_words
from pvaging.instruments.drivers.watlow import Watlow, WatlowSettings, from_celsius, to_celsius
from pvaging.instruments.errors import LinkError

MODE, SETPOINT, MEASURED = 2730, 2782, 2820
LOOP_2 = 160
PART_NUMBER, UNIT_BY_TCP, UNIT_BY_RTU = 16, 6730, 14080
PROFILE_ACTION, PROFILE_STATE = 16566, 16568
ALARMS = {n: 1356 + 100 * (n - 1) for n in range(1, 15)}
LIMITS = {n: 11250 + 60 * (n - 1) for n in range(1, 7)}
KEYS = {n: 6850 + 20 * (n - 1) for n in range(1, 5)}

AUTO, OFF, ON, ERROR, PAUSED, TERMINATE, RUNNING, PRESSED = 10, 62, 63, 28, 146, 148, 149, 1457
NO_ALARM = (0, 12, 61, 88)
KEY_POLL_S, KEY_POLLS = 0.5, 10


class WatlowF4TSettings(WatlowSettings):
    start_key: int | None = Field(default=None, ge=1, le=4, strict=True)
    """The soft key that starts and stops the chamber by turns, as key 1 does on an Espec."""
    run_register: int = Field(default=33718, ge=0, le=65535, strict=True)
    """The output that shows whether that key has started it."""
    alarms: tuple[Annotated[int, Field(ge=1, le=14, strict=True)], ...] = (1, 2, 3, 4, 5, 6)
    """Those that mean a fault. Some builders use others to switch valves."""


class WatlowF4T(Watlow):
    title = "Watlow F4T"
    counterpart = "pymodbus's client and server"
    Settings = WatlowF4TSettings
    settings: WatlowF4TSettings
    events = dict(enumerate((16594, 16596, 16598, 16600, 16822, 16824, 16826, 16828), 1))
    off_and_on = (OFF, ON)
    units = {15: "C", 30: "F"}

    @property
    def unit_register(self) -> int:
        return UNIT_BY_RTU if self.settings.serial_framing else UNIT_BY_TCP

    def identify(self) -> str:
        measured = self.read_optional(MEASURED, 2)
        if measured is None or not (any(measured) or self.told_unit()):
            raise self.impostor(f"it has no temperature in register {MEASURED}")
        self.is_fahrenheit()
        return ", ".join(filter(None, [self.title, self.read_text(PART_NUMBER, 15)]))

    def read_air(self) -> tuple[float, float]:
        temperature_c = to_celsius(self._read_float(MEASURED), self.is_fahrenheit())
        humidity = self.settings.humidity_control and self.read_optional(MEASURED + LOOP_2, 2)
        return temperature_c, from_words(humidity, "float32", True) if humidity else nan

    def read_alarms(self) -> list[str] | None:
        alarms = {n: self.read_optional(ALARMS[n]) for n in self.settings.alarms}
        limits = {n: self.read_optional(register) for n, register in LIMITS.items()}
        if not any([*alarms.values(), *limits.values()]):
            return None
        active = [f"alarm {n}" for n, state in alarms.items() if state and state[0] not in NO_ALARM]
        return active + [f"limit module {n}" for n, state in limits.items() if state == [ERROR]]

    def write_setpoints(self, temperature_c: float, humidity_pct: float | None) -> Setpoints:
        if self._in_profile():
            self.write_registers(PROFILE_ACTION, TERMINATE)
        self._write_float(SETPOINT, from_celsius(temperature_c, self.is_fahrenheit()))
        if humidity_pct is not None:
            self._write_float(SETPOINT + LOOP_2, humidity_pct)
        if self.settings.humidity_control:
            mode = OFF if humidity_pct is None else AUTO
            if self.read_registers(MODE + LOOP_2) != [mode]:
                self.write_registers(MODE + LOOP_2, mode)
        return temperature_c, humidity_pct

    def read_setpoints(self) -> Setpoints:
        temperature_c = to_celsius(self._read_float(SETPOINT), self.is_fahrenheit())
        if self.settings.humidity_control and self.read_registers(MODE + LOOP_2) == [AUTO]:
            return temperature_c, self._read_float(SETPOINT + LOOP_2)
        return temperature_c, None

    def is_running(self) -> bool:
        automatic = self.read_registers(MODE) == [AUTO] and not self._in_profile()
        return automatic and super().is_running() and not self._needs_key()

    def start(self) -> None:
        self.write_registers(MODE, AUTO)
        super().start()
        if not (self.settings.start_key and self._needs_key()):
            return
        # A second press would stop the chamber, so a lost reply is settled by looking.
        with suppress(LinkError):
            self.write_registers(KEYS[self.settings.start_key], PRESSED, repeat=False)
        for _ in range(KEY_POLLS):
            if not self._needs_key():
                return
            self.clock.sleep(KEY_POLL_S)

    def _needs_key(self) -> bool:
        settings = self.settings
        return bool(settings.start_key) and self.read_registers(settings.run_register) != [ON]

    def _in_profile(self) -> bool:
        return self.read_optional(PROFILE_STATE) in ([RUNNING], [PAUSED])

    def _read_float(self, address: int) -> float:
        return from_words(self.read_registers(address, 2), "float32", low_first=True)

    def _write_float(self, address: int, value: float) -> None:
        self.write_registers(address, *to_words(value, "float32", low_first=True))
