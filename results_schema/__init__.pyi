from .errors import InputError, PvagingError
from .records import Curve, Entry, Event, Header, Nameplate, Sample, Stage
from .run import Run
from .store import read_run
from .verification import verify

__all__ = [
    "Curve",
    "Entry",
    "Event",
    "Header",
    "InputError",
    "Nameplate",
    "PvagingError",
    "Run",
    "Sample",
    "Stage",
    "read_run",
    "verify",
]
