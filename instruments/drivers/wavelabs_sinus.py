"""Wavelabs SINUS LED solar simulators, through their program, which connects to pvaging."""

from contextlib import suppress
from itertools import count
from math import inf
from typing import Annotated, Any
from xml.etree import ElementTree

from pydantic import Field, StrictInt, field_validator

from pvaging.instruments.drivers.base import SIMULATED, STALE_LINES, number
from pvaging.instruments.drivers.lamps import DimmableLamp, LampSettings
from pvaging.instruments.link import Port, Wire
from pvaging.instruments.link.listening import stop_listening
from pvaging.results_schema.units import Unit


class WavelabsSinusSettings(LampSettings):
    address: str = "TCPIP::127.0.0.1::3334::SOCKET"
    """Where pvaging listens."""
    recipe: str = Field(default="pvaging", min_length=1, max_length=200)
    """Its first step's intensity and duration are overwritten."""
    run_time: Annotated[float, Unit("s", least=10, most=86400)] = 3600.0
    """The recipe's duration. It starts anew half-way, so the light outlasts a dead PC by this."""
    harmless_codes: frozenset[StrictInt] = frozenset({-4001})

    @field_validator("address")
    @classmethod
    def _is_a_socket(cls, address: str) -> str:
        parts = address.split("::")
        if address != SIMULATED and not (len(parts) == 4 and parts[1] and parts[3] == "SOCKET"):
            raise ValueError(
                'is where pvaging listens; write it like "TCPIP::127.0.0.1::3334::SOCKET"'
            )
        return address

    @field_validator("recipe")
    @classmethod
    def _is_text(cls, recipe: str) -> str:
        if not recipe.isprintable():
            raise ValueError("has a control character; write the name as the program shows it")
        return recipe


class WavelabsSinus(DimmableLamp):
    """The program cannot be asked whether the light is on; the measured irradiance tells that."""

    title = "Wavelabs SINUS"
    Settings = WavelabsSinusSettings
    settings: WavelabsSinusSettings
    wire = Wire(write_termination="", listens=True)
    span = (0.1, 1.0)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.stays_lit_s = self.settings.run_time
        self._sequence = count()
        self._running_pct: float | None = None
        self._renew_at = inf
        self.link.greet = self._distrust_run

    def _distrust_run(self, port: Port) -> None:
        """A program that connects anew may have been restarted."""
        self._running_pct = None

    def identify(self) -> str:
        """It has no identity to give. That it knows the recipe shows what it is."""
        remark = self._request("GetRecipeParam", **self._place("Intensity")).get("sError", "")
        return f"{self.title}, recipe {self.settings.recipe}" + ", simulated" * (
            SIMULATED in remark
        )

    def forgot_settings(self) -> bool:
        return bool(self.share) and not self._is_running()

    def present_readings(self) -> dict[str, float]:
        return {"intensity_pct": self._get("Intensity"), "duration_s": self._get("Duration") / 1000}

    def shine(self, share: float) -> None:
        intensity_pct = round(100 * share, 1)
        if intensity_pct == self._running_pct and self._is_running():
            return
        self.darken()
        self._set("Intensity", intensity_pct, within=0.5)
        self._set("Duration", round(1000 * self.settings.run_time), within=1.0)
        self._request("ActivateRecipe", sRecipe=self.settings.recipe)
        self._request("StartRecipe", repeat=False, sAutomationID="pvaging")
        self._running_pct = intensity_pct
        self._renew_at = self.clock.monotonic() + self.settings.run_time / 2

    def darken(self) -> None:
        self._running_pct = None
        self._request("CancelRecipe")

    def light_ready(self) -> bool:
        if self.share and (self.clock.monotonic() >= self._renew_at or not self._is_running()):
            self._running_pct = None
            self.shine(self.share)
        return True

    def close(self) -> None:
        super().close()
        stop_listening(self.link.address)

    def _is_running(self) -> bool:
        found_pct = self._get("Intensity")
        return self._running_pct is not None and abs(found_pct - self._running_pct) <= 0.5

    def _place(self, parameter: str) -> dict[str, Any]:
        recipe = self.settings.recipe
        return {"sRecipe": recipe, "iStep": "1", "sDevice": "Light", "sParam": parameter}

    def _get(self, parameter: str) -> float:
        written = self._request("GetRecipeParam", **self._place(parameter)).get("sVal", "")
        try:
            return number(written.replace(",", "."))
        except ValueError:
            raise self.error(f"gives {written!r:.40} as the recipe's {parameter}") from None

    def _set(self, parameter: str, value: float, within: float) -> None:
        self._request("SetRecipeParam", **self._place(parameter), sVal=f"{value:.10g}")
        self.confirm(f"the recipe's {parameter}", self._get(parameter), value, within)

    def _request(self, element: str, repeat: bool = True, **attributes: str) -> dict[str, str]:
        sequence = str(next(self._sequence))
        root = ElementTree.Element("WLRC")
        ElementTree.SubElement(root, element, {"iSeq": sequence, **attributes})
        reply = self.link.exchange(
            [ElementTree.tostring(root)], lambda port: _reply(port, sequence), repeat=repeat
        )
        if (code := int(reply["iEC"])) and code not in self.settings.harmless_codes:
            raise self.error(
                f"refused {element} with {code}, {reply.get('sError', '')!r:.120}; "
                f"check that it has a recipe called {self.settings.recipe!r}"
            )
        return reply


def _reply(port: Port, sequence: str) -> dict[str, str]:
    """The attributes of the reply, however they are nested, past what is left of earlier ones."""
    for _ in range(STALE_LINES):
        line = port.read_until(b"\n")
        with suppress(ElementTree.ParseError, ValueError, LookupError):
            found = attributes_of(line)
            int(found["iEC"])
            if found.get("iSeq", sequence) == sequence:
                return found
    raise ValueError(f"{line!r:.60} does not answer request {sequence}")


def attributes_of(message: bytes) -> dict[str, str]:
    """Read as latin-1, which never fails, and with no document type, which could hide entities."""
    if "<!" in (text := message.decode("latin-1")):
        raise ValueError("a document type is not expected")
    root = ElementTree.fromstring(text[text.index("<WLRC") :])
    return {key: value for element in root.iter() for key, value in element.attrib.items()}
