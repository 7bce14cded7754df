"""An Oriel VeraSol, whose head warms for a quarter of an hour after the power comes on."""

from collections.abc import Mapping
from typing import ClassVar

from pvaging.instruments.drivers.oriel_verasol import OUTPUT_ON, WARMING
from pvaging.instruments.simulator.emulators.scpi import ScpiEmulator, handles, within
from pvaging.results_schema.records import Json

WARMING_S = 900.0


class OrielVeraSolEmulator(ScpiEmulator):
    identity = "Newport Corporation,LSS-7120,simulated,1.01"
    defaults: ClassVar[Json] = {"on": False, "suns": 1.0, "spectrum": 0.0, "head_faults": 0}
    stored: ClassVar[Mapping[str, str]] = {
        "OUTPUT": "on",
        "AMPLITUDE": "suns",
        "SPECTRUM:RECALL": "spectrum",
    }

    def power_on(self) -> None:
        super().power_on()
        self.state["warm_at_s"] = self.world.seconds + WARMING_S

    def check(self) -> None:
        within(self.state["suns"], 0.1, 1.0)
        within(self.state["spectrum"], 0, 10)

    def apply(self) -> None:
        suns = self.state["suns"] * self.state["on"]
        self.world.set_lamp(self.name, suns * self.settings.irradiance)

    def answer(self, line: str) -> str | None:
        reply = super().answer(line)
        return "Ready" if reply is None and self.settings.acknowledges else reply

    @handles("SPECTRUM:ACTIVE?")
    def spectrum(self, argument: str) -> str:
        return f"{self.state['spectrum']:.0f}"

    @handles("STATUS?")
    def status(self, argument: str) -> str:
        state = self.state
        warming = self.world.seconds < state["warm_at_s"]
        return str(OUTPUT_ON * state["on"] + WARMING * warming + state["head_faults"])

    @handles("ERROR?")
    def error(self, argument: str) -> str:
        return self.next_error(argument).removeprefix("+")
