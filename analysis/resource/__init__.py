"""How much life a module or a plant has left, and what to mend first."""

from pvaging.analysis.resource.assessment import Resource, residual_resource

__all__ = ["Resource", "residual_resource"]
