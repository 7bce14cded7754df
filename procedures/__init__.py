"""What a test is: procedure classes that expand to plain-data steps.

A procedure of your own needs only what is named here, and the units of ``results_schema.units``.
"""

from pvaging.analysis.conformance.limits import Source
from pvaging.procedures.base import Procedure
from pvaging.procedures.catalogue import make_procedure
from pvaging.procedures.steps import Ask, Current, Hold, Light, Load, Measure, Monitor, Ramp, Repeat
from pvaging.results_schema.conditions import Band, Conditions

__all__ = [
    "Ask",
    "Band",
    "Conditions",
    "Current",
    "Hold",
    "Light",
    "Load",
    "Measure",
    "Monitor",
    "Procedure",
    "Ramp",
    "Repeat",
    "Source",
    "make_procedure",
]
