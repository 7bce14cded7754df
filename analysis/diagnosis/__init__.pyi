from .operation import OperationDiagnosis, diagnose_operation
from .result import Diagnosis
from .sources import diagnose

__all__ = ["Diagnosis", "OperationDiagnosis", "diagnose", "diagnose_operation"]
