"""Sequences of tests: C, D and E of IEC 61215, and the extended legs of IEC TS 63209-1."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, Literal

from pydantic import model_validator

from pvaging.procedures.base import Procedure
from pvaging.procedures.damp_heat import DampHeat
from pvaging.procedures.examinations import Inspection, Measurement, OperatorTask
from pvaging.procedures.humidity_freeze import HumidityFreeze
from pvaging.procedures.legs import Count
from pvaging.procedures.light_soak import Stabilisation
from pvaging.procedures.steps import Step
from pvaging.procedures.thermal_cycling import ThermalCycling
from pvaging.procedures.ultraviolet import Ultraviolet

_AFTER_STRESS = Inspection(checks=("visual", "wet_leakage"))


class Sequence(Procedure):
    """Stabilise and examine, stress, and examine again. Each part is a test of its own."""

    stabilise: Literal["bench", "external", "no"] = "bench"
    """``external`` asks the operator to do it, for a bench that has no lamp."""
    stabilisation: Stabilisation = Stabilisation()

    @abstractmethod
    def stress(self) -> Iterator[Procedure]:
        """The parts between the first examination and the last."""

    def parts(self) -> tuple[Procedure, ...]:
        return (*self._stabilise(), Inspection(), *self.stress(), Inspection())

    def steps(self) -> Iterator[Step]:
        for part in self.parts():
            yield from part.steps()

    @model_validator(mode="before")
    @classmethod
    def _keep_own_defaults(cls, given: Any) -> Any:
        """Changing one parameter of sequence C's cycling must not turn its TC50 into a TC200."""
        if not isinstance(given, dict):
            return given
        defaults = {name: field.default for name, field in cls.model_fields.items()}
        return given | {
            name: default.model_dump(exclude_defaults=True) | given[name]
            for name, default in defaults.items()
            if isinstance(default, Procedure) and isinstance(given.get(name), dict)
        }

    def _stabilise(self) -> Iterator[Procedure]:
        if self.stabilise == "bench":
            yield self.stabilisation
        elif self.stabilise == "external":
            prompt = "Stabilise every module (MQT 19), the control module too."
            yield OperatorTask(topic="stabilisation", prompt=prompt)
            yield Measurement(stage="Stabilised", role="stabilised")


def _mechanical(topic: str, test: str, samples: int | None = 1) -> OperatorTask:
    prompt = f"Do the {test}, and report whether it passed."
    return OperatorTask(topic=topic, prompt=prompt, expects="visual", samples=samples)


class SequenceC(Sequence):
    """UV, cyclic load, TC50, HF10, and the robustness of the terminations."""

    key = "sequence-c"

    uv: Ultraviolet = Ultraviolet()
    thermal_cycling: ThermalCycling = ThermalCycling(cycles=50)
    humidity_freeze: HumidityFreeze = HumidityFreeze()

    def stress(self) -> Iterator[Procedure]:
        yield from (self.uv, _AFTER_STRESS)
        yield _mechanical(
            "cyclic_load", "cyclic mechanical load test (MQT 20) on each module", samples=None
        )
        yield from (self.thermal_cycling, _AFTER_STRESS, self.humidity_freeze, _AFTER_STRESS)
        yield _mechanical("terminations", "test of the terminations (MQT 14) on one module")
        yield Measurement(stage="Final", role="final")


class SequenceD(Sequence):
    """TC200."""

    key = "sequence-d"

    thermal_cycling: ThermalCycling = ThermalCycling()

    def stress(self) -> Iterator[Procedure]:
        yield self.thermal_cycling


class SequenceE(Sequence):
    """DH1000, then static load on one module and hail on the other."""

    key = "sequence-e"

    damp_heat: DampHeat = DampHeat()

    def stress(self) -> Iterator[Procedure]:
        yield from (self.damp_heat, _AFTER_STRESS)
        yield _mechanical("static_load", "static mechanical load test (MQT 16) on one module")
        yield _mechanical("hail", "hail test (MQT 17) on the other module")
        yield Measurement(stage="Final", role="final")


class ExtendedDampHeat(Sequence):
    """IEC TS 63209-1: blocks of DH1000, with an examination between them."""

    key = "ts63209-dh"

    blocks: Count = 2
    damp_heat: DampHeat = DampHeat()

    def stress(self) -> Iterator[Procedure]:
        return _blocks(self.damp_heat, f"{self.damp_heat.duration} h", self.blocks)


class ExtendedCycling(Sequence):
    """IEC TS 63209-1: blocks of TC200, with an examination between them."""

    key = "ts63209-tc"

    blocks: Count = 3
    thermal_cycling: ThermalCycling = ThermalCycling()

    def stress(self) -> Iterator[Procedure]:
        return _blocks(self.thermal_cycling, f"{self.thermal_cycling.cycles} cycles", self.blocks)


def _blocks(block: Procedure, length: str, count: int) -> Iterator[Procedure]:
    yield block
    for _ in range(count - 1):
        block = block.extended(length)
        yield from (_AFTER_STRESS, block)
