"""One physical model, reached only through emulators that speak each instrument's bytes."""

from pvaging.instruments.simulator.ageing import Ageing
from pvaging.instruments.simulator.module import Module

__all__ = ["Ageing", "Module"]
