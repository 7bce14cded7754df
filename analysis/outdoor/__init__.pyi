from .against_chamber import ChamberAgainstField, chamber_against_field
from .compare import Comparison, compare_modules
from .loading import read_record
from .pairs import Pair
from .rate import FieldRate, field_rate
from .record import OperatingRecord

__all__ = [
    "ChamberAgainstField",
    "Comparison",
    "FieldRate",
    "OperatingRecord",
    "Pair",
    "chamber_against_field",
    "compare_modules",
    "field_rate",
    "read_record",
]
