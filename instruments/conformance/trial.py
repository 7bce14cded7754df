"""One driver on a bench of its own, wired for one role, with the truth within reach."""

from collections.abc import Callable, Mapping
from typing import Any

from pvaging.instruments.clock import Clock, RealClock, VirtualClock
from pvaging.instruments.drivers.base import SIMULATED
from pvaging.instruments.drivers.catalogue import driver_class
from pvaging.instruments.drivers.lamp_field import LampField
from pvaging.instruments.errors import InstrumentError
from pvaging.instruments.rig import Position
from pvaging.instruments.simulator.connections import Outlet
from pvaging.instruments.simulator.settings import SimulatorSettings
from pvaging.instruments.simulator.simulator import Simulator
from pvaging.instruments.simulator.world import Wiring, World
from pvaging.results_schema.errors import PvagingError
from pvaging.results_schema.settings import validate

NAME = "candidate"
LAMP_CARRIER = "espec-p300"
"""A lamp field has no link, so it is tried on this driver's relays."""


class ConformanceError(PvagingError, AssertionError):
    """A driver does not do what its role promises."""


class Trial:
    """``device`` is the driver. On a real address there is no ``world`` and no ``outlet``."""

    def __init__(self, driver: str, role: str, address: str, given: Mapping[str, Any]) -> None:
        kind: Any = driver_class(driver)
        table = {**kind.Settings.example(), **given, "driver": driver}
        if kind is not LampField:
            table["address"] = address
        self.role, self.settings = role, validate(kind.Settings, table, driver)
        self.clock: Clock = VirtualClock() if address == SIMULATED else RealClock()
        self.contacts = _free_outputs(kind, self.settings) if role == "switch" else (None, None)
        self.connections = 0
        self.device: Any
        if address != SIMULATED:
            self.device = kind(NAME, self.settings, self.clock)
        elif kind is LampField:
            carrier: Any = driver_class(LAMP_CARRIER)
            relays = self._emulated(carrier, carrier.Settings(driver=LAMP_CARRIER, address=address))
            self.device = kind(NAME, self.settings, self.clock, relays)
        else:
            self.device = self._emulated(kind, self.settings)
        if role == "switch":
            self.device.contacts = self.contacts

    def _emulated(self, kind: Any, settings: Any) -> Any:
        self._simulator = Simulator(
            {NAME: settings}, self._wiring(), SimulatorSettings(), self.clock
        )

        def connect(address: str, wire: Any) -> Any:
            self.connections += 1
            return self._simulator.connect(NAME, wire)

        return kind(NAME, settings, self.clock, connect)

    def _wiring(self) -> Wiring:
        plays = {self.role: NAME}
        positions = {
            1: Position("module_c", self.contacts[0], plays.get("supply"), plays.get("load")),
            2: Position(contact=self.contacts[1]),
        }
        levels = {each.outputs: each.irradiance for each in getattr(self.settings, "levels", ())}
        fields = {"lamp": (NAME, levels)} if hasattr(self.settings, "switched_by") else {}
        return Wiring(positions, plays.get("tracer"), plays.get("switch"), None, fields)

    @property
    def world(self) -> World:
        return self._simulator.world

    @property
    def outlet(self) -> Outlet:
        return self._simulator.outlets[NAME]

    def wait(self, seconds: float) -> None:
        self.clock.sleep(seconds)
        self._simulator.catch_up()

    def cut_power(self) -> None:
        self.outlet.generation += 1
        self.outlet.emulator.power_on()

    def settings_held(self) -> str:
        emulator = self.outlet.emulator
        return repr({k: v for k, v in emulator.state.items() if k not in emulator.not_settings})

    def must_refuse(self, what: str, call: Callable[..., object], *values: object) -> None:
        try:
            call(*values)
        except InstrumentError as error:
            expect(str(error).startswith(NAME), f"the error '{error}' does not name it first")
        else:
            raise ConformanceError(f"{what} raised no InstrumentError")


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise ConformanceError(otherwise)


def expect_near(what: str, found: float, true: float, within: float) -> None:
    expect(abs(found - true) <= within, f"{what} is {found:g}, and should be {true:g} ± {within:g}")


def _free_outputs(kind: Any, settings: Any) -> tuple[int | None, ...]:
    own = getattr(settings, "own_outputs", {}).values()
    free = (n for n in range(1, 10_000) if n in getattr(kind, "outputs", (1, 2)) and n not in own)
    is_input = getattr(kind, "is_input", lambda settings, number: False)
    usable = (n for n in free if not is_input(settings, n))
    return next(usable), next(usable)
