"""One channel of a Keithley 2600-series source meter. Of Lua it knows single statements."""

import re
from typing import ClassVar

from pvaging.instruments.simulator.emulators.scpi import ScpiError, within
from pvaging.instruments.simulator.emulators.source_meters import SourceMeterEmulator, written
from pvaging.results_schema.records import Json

ATTRIBUTES = {
    "source.func": "sources_volts",
    "source.levelv": "voltage",
    "source.leveli": "current",
    "source.limitv": "voltage_limit",
    "source.limiti": "current_limit",
    "source.offmode": "off_code",
    "source.output": "on",
    "sense": "sense",
    "trigger.count": "count",
    "trigger.source.action": "sweeps",
    "trigger.measure.action": "measures",
}
CONSTANTS = {"ENABLE": 1, "OUTPUT_ON": 1, "OUTPUT_OFF": 0, "OUTPUT_DCVOLTS": 1, "OUTPUT_DCAMPS": 0}
WITHOUT_EFFECT = r"(source|measure)\.(autorange[vi]|delay|nplc|count)=.+|abort\(\)"


class Keithley2600Emulator(SourceMeterEmulator):
    identity = "Keithley Instruments Inc., Model {model}, simulated, 3.2.2"
    defaults: ClassVar[Json] = SourceMeterEmulator.defaults | {
        "sources_volts": True,
        "off_code": 0.0,
        "count": 1.0,
        "sweeps": False,
        "measures": False,
        "buffers": [],
    }

    @property
    def sources_voltage(self) -> bool:
        return bool(self.state["sources_volts"])

    def answer(self, line: str) -> str | None:
        if line.startswith("*") or not line:
            return super().answer(line)
        try:
            return self._run(line.replace(" ", "").replace(f"smu{self.settings.channel}.", "@"))
        except ScpiError as error:
            entry = str(error)
        except (ValueError, LookupError):
            entry = '-286,"TSP Runtime error"'
        self.state.setdefault("errors", []).append(entry)
        return None

    def _run(self, statement: str) -> str | None:
        """In the statement, ``@`` stands for this channel."""
        state = self.state
        if found := re.fullmatch(r"print\((.+)\)", statement):
            return self._print(found[1])
        if found := re.fullmatch(r"printbuffer\((\d+),(\d+),(.+)\)", statement):
            within(int(found[2]), int(found[1]), len(state["buffer"]))
            names = [each.removesuffix(".readings") for each in found[3].split(",")]
            places = [1 - state["buffers"].index(name) for name in names]
            points = state["buffer"][int(found[1]) - 1 : int(found[2])]
            return written((point[place] for point in points for place in places), ", ")
        if found := re.fullmatch(r"@trigger\.source\.listv\(\{(.+)\}\)", statement):
            self.start_list(found[1])
        elif found := re.fullmatch(r"@trigger\.measure\.iv\((.+),(.+)\)", statement):
            state["buffers"] = list(found.groups())
        elif re.fullmatch(r"@nvbuffer[12]\.clear\(\)", statement):
            state["buffer"] = []
        elif statement == "@trigger.initiate()":
            if state["sweeps"] and state["measures"]:
                self.run_list(int(state["count"]))
        elif statement == "errorqueue.clear()":
            self.clear("")
        elif not re.fullmatch(rf"@({WITHOUT_EFFECT})|waitcomplete\(\)", statement):
            attribute, value = statement.removeprefix("@").split("=")
            self._store(f"{float(CONSTANTS.get(value[1:], value)):g}", ATTRIBUTES[attribute])
        return None

    def _print(self, expression: str) -> str:
        if expression == "errorqueue.next()":
            code, _, words = self.next_error("").replace('"', "").partition(",")
            return f"{int(code):.5e}\t{words}\t{0:.5e}\t{1:.5e}"
        if found := re.fullmatch(r"@measure\.(iv|i|v)\(\)", expression):
            point = dict(zip("vi", self.point(), strict=True))
            return written((point[letter] for letter in found[1]), "\t")
        return f"{self.state[ATTRIBUTES[expression.removeprefix('@')]]:.5e}"
