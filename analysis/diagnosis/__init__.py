"""Whether a module has degraded, and why."""

from pvaging.analysis.diagnosis.operation import OperationDiagnosis, diagnose_operation

__all__ = ["OperationDiagnosis", "diagnose_operation"]
