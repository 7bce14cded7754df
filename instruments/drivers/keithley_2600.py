"""One channel of a Keithley 2600-series source meter, which speaks TSP, a kind of Lua."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pvaging.instruments.drivers.base import number
from pvaging.instruments.drivers.source_meters import (
    LIST_LENGTH,
    Quantity,
    SourceMeter,
    SourceMeterSettings,
    envelope,
    numbers,
)
from pvaging.instruments.link.link import Reply
from pvaging.instruments.roles import Rating

HIGH_Z = 2.0
_ONE_CHANNEL = ("2601", "2611", "2635", "2651")


class Keithley2600Settings(SourceMeterSettings):
    models: ClassVar[Mapping[str, Rating]] = {
        **dict.fromkeys(
            ("2602B", "2601B", "2604B", "2601A", "2602A"), envelope(40, (6, 3), (40, 1))
        ),
        **dict.fromkeys(
            (
                "2611B",
                "2612B",
                "2614B",
                "2634B",
                "2635B",
                "2636B",
                "2611A",
                "2612A",
                "2635A",
                "2636A",
            ),
            envelope(30, (20, 1.5), (200, 0.1)),
        ),
        "2651A": envelope(200, (10, 20), (20, 10), (40, 5)),
    }
    channel: Literal["a", "b"] = "a"
    points: int = Field(default=80, ge=10, le=LIST_LENGTH, strict=True)

    @model_validator(mode="after")
    def _has_the_channel(self) -> Self:
        if self.channel == "b" and self.model.startswith(_ONE_CHANNEL):
            raise ValueError(f'the {self.model} has one channel; write channel = "a"')
        return self


class Keithley2600(SourceMeter):
    title = "Keithley 2600 series"
    counterpart = "PyMeasure's Keithley2600"
    Settings = Keithley2600Settings
    identity_pattern = r"Keithley.*Model 26\d\d"
    assignment = "{}={}"

    def __init__(self, name: str, settings: Keithley2600Settings, *more: Any, **options: Any):
        super().__init__(name, settings, *more, **options)
        self.link.share()
        smu = self._smu = f"smu{settings.channel}"
        self.output, self.voltage_level = f"{smu}.source.output", f"{smu}.source.levelv"
        self.voltage_limit, self.current_limit = f"{smu}.source.limitv", f"{smu}.source.limiti"
        self.initiate, self.abort = f"{smu}.trigger.initiate()", f"{smu}.abort()"

    def command(self, *commands: str) -> None:
        statements = ("errorqueue.clear()", *commands)
        if objection := self.link.ask("print(errorqueue.next())", _objection, after=statements):
            raise self.error(f"refused '{'; '.join(commands)}': {objection}")

    def read_back(self, header: str, parse: Callable[[str], Reply]) -> Reply:
        """It prints every number, a flag too, as ``1.00000e+00``."""
        return self.link.ask(f"print({header})", lambda reply: parse(f"{number(reply):.9g}"))

    def set_up(self) -> None:
        self.ensure(f"{self._smu}.sense", self.settings.four_wire)
        self.ensure(f"{self._smu}.source.offmode", HIGH_Z)  # its usual "off" loads a lit cell

    def source(self, quantity: Quantity) -> None:
        smu, letter = self._smu, "v" if quantity == "VOLT" else "i"
        self.command(
            f"{smu}.source.func={int(quantity == 'VOLT')}",
            f"{smu}.source.level{letter}=0",
            f"{smu}.source.autorange{letter}=1",
            f"{smu}.source.delay={self.settings.settling:.6g}",
            f"{smu}.measure.autorangev=1",
            f"{smu}.measure.autorangei=1",
            f"{smu}.measure.nplc={self.settings.nplc:g}",
            f"{smu}.measure.count=1",
        )

    def measure(self, sourced: Quantity) -> tuple[float, float]:
        amperes, volts = self.link.ask(f"print({self._smu}.measure.iv())", lambda r: numbers(r, 2))
        return volts, amperes

    def load_sweep(self, voltages: Sequence[str]) -> None:
        smu = self._smu
        self.command(
            f"{smu}.nvbuffer1.clear()",
            f"{smu}.nvbuffer2.clear()",
            f"{smu}.trigger.source.listv({{{','.join(voltages)}}})",
            f"{smu}.trigger.source.action={smu}.ENABLE",
            f"{smu}.trigger.measure.iv({smu}.nvbuffer1,{smu}.nvbuffer2)",
            f"{smu}.trigger.measure.action={smu}.ENABLE",
            f"{smu}.trigger.count={len(voltages)}",
        )

    def fetch(self, count: int, timeout_s: float) -> list[float]:
        smu = self._smu
        return self.link.ask(
            f"printbuffer(1,{count},{smu}.nvbuffer2.readings,{smu}.nvbuffer1.readings)",
            lambda reply: numbers(reply, 2 * count),
            after=("waitcomplete()",),
            timeout_s=timeout_s,
        )


def _objection(reply: str) -> str:
    """The code, the words, the severity and the node, apart by tabs."""
    code, words, *_ = reply.split("\t")
    return f"{float(code):g}, {words!r:.120}" if float(code) else ""
