"""A Chroma 63600 mainframe with one load in it. Only constant-voltage mode draws current."""

from collections.abc import Mapping
from typing import ClassVar

from pvaging.instruments.simulator.circuits import string_voltage
from pvaging.instruments.simulator.emulators.scpi import ScpiEmulator, handles, within
from pvaging.results_schema.records import Json


class Chroma63600Emulator(ScpiEmulator):
    identity = "CHROMA,63600-5,simulated,1.00"
    defaults: ClassVar[Json] = {
        "mode": "CCH",
        "voltage": 0.0,
        "limit": 0.0,
        "active": False,
        "on": False,
    }
    stored: ClassVar[Mapping[str, str]] = {
        "MODE": "mode",
        "VOLTage:STATic:L1": "voltage",
        "VOLTage:STATic:ILIMit": "limit",
        "CHANnel:ACTive": "active",
        "LOAD[:STATe]": "on",
    }

    def check(self) -> None:
        rated = self.settings.models[self.settings.model]
        within(self.state["voltage"], 0.0, rated.voltage_v)
        within(self.state["limit"], 0.0, rated.current_a)

    def apply(self) -> None:
        """At its current limit it lets the voltage rise."""
        state, world = self.state, self.world
        if not (state["on"] and state["active"] and state["mode"].startswith("CV")):
            world.set_load(self.name, None)
            return
        string = world.diodes(self.name)
        limited = string and state["limit"] < min(diode.photocurrent_a for diode in string)
        least_v = string_voltage(string, state["limit"]) if limited else 0.0
        world.set_load(self.name, max(state["voltage"], least_v))

    @handles("CHANnel[:LOAD]")
    def choose(self, argument: str) -> None:
        within(int(argument), self.settings.channel, self.settings.channel)

    @handles("CHANnel[:LOAD]?")
    def chosen(self, argument: str) -> str:
        return str(self.settings.channel)

    @handles("CHANnel:ID?")
    def load_identity(self, argument: str) -> str:
        return f"CHROMA,{self.settings.model},simulated,1.00,1.00"

    @handles("LOAD[:STATe]?")
    def is_on(self, argument: str) -> str:
        return "ON" if self.state["on"] else "OFF"

    @handles("MEASure:VOLTage?", "FETCh:VOLTage?")
    def voltage(self, argument: str) -> str:
        return f"{self.world.read_point(self.name)[0]:.4f}"

    @handles("MEASure:CURRent?", "FETCh:CURRent?")
    def current(self, argument: str) -> str:
        return f"{self.world.read_point(self.name)[1]:.4f}"
