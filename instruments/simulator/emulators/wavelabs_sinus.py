"""The program of a Wavelabs SINUS, with one recipe, which ends by itself after its duration."""

import re
from typing import ClassVar
from xml.etree.ElementTree import ParseError

from pvaging.instruments.drivers.wavelabs_sinus import attributes_of
from pvaging.instruments.simulator.emulators.base import Emulator
from pvaging.results_schema.records import Json

END = b"</WLRC>"
REFUSED, NOT_RUNNING = -1, -4001
"""The program's own codes are not known; that -4001 means this is a guess."""


class WavelabsSinusEmulator(Emulator):
    calls = True
    defaults: ClassVar[Json] = {
        "recipe": {"Intensity": 100.0, "Duration": 1000.0},
        "active": None,
        "on": False,
        "ends_s": 0.0,
    }

    def apply(self) -> None:
        state, on = self.state, self.state["on"]
        share = state["active"]["Intensity"] / 100 if on else 0.0
        self.world.set_lamp(self.name, share * self.settings.irradiance)
        self.world.set_timer(self.name, state["ends_s"] if on else None, self._end)

    def _end(self) -> None:
        self.state["on"] = False
        self.apply()

    def feed(self, received: bytearray) -> bytes:
        *requests, received[:] = received.split(END)
        return "".join(self._answer(bytes(each) + END) for each in requests).encode("ascii")

    def _answer(self, request: bytes) -> str:
        sequence, value = 0, ""
        try:
            given = attributes_of(request)
            sequence = int(given["iSeq"])
            code, value = self._obey(re.findall(rb"<(\w+)", request)[1].decode(), given)
        except (ParseError, ValueError, LookupError):
            code = REFUSED
        return f'<WLRC><Reply iSeq="{sequence}" iEC="{code}" sError="simulated"{value}/></WLRC>\n'

    def _obey(self, element: str, given: dict[str, str]) -> tuple[int, str]:
        state, recipe = self.state, self.state["recipe"]
        if given.get("sRecipe", self.settings.recipe) != self.settings.recipe:
            return REFUSED, ""
        if element == "GetRecipeParam":
            return 0, f' sVal="{recipe[given["sParam"]]:.10g}"'
        if element == "SetRecipeParam" and given["sParam"] in recipe:
            recipe[given["sParam"]] = float(given["sVal"])
        elif element == "ActivateRecipe" and not state["on"]:
            state["active"] = dict(recipe)
        elif element == "StartRecipe" and state["active"] and not state["on"]:
            state |= {"on": True, "ends_s": self.world.seconds + state["active"]["Duration"] / 1000}
            self.apply()
        elif element == "CancelRecipe":
            was_on = state["on"]
            self._end()
            return (0 if was_on else NOT_RUNNING), ""
        else:
            return REFUSED, ""
        return 0, ""
