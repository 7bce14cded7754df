"""Outdoor records: aged against reference modules, field rates, and chamber against field."""

from pvaging.analysis.outdoor.compare import Comparison, compare_modules
from pvaging.analysis.outdoor.loading import read_record
from pvaging.analysis.outdoor.pairs import Pair
from pvaging.analysis.outdoor.rate import FieldRate, field_rate
from pvaging.analysis.outdoor.record import OperatingRecord

__all__ = [
    "Comparison",
    "FieldRate",
    "OperatingRecord",
    "Pair",
    "compare_modules",
    "field_rate",
    "read_record",
]
