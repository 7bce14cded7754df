from .assessment import Resource, residual_resource

__all__ = ["Resource", "residual_resource"]
