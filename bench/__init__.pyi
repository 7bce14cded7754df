from .demonstration import demo
from .runs.amending import extend, join, withdraw
from .runs.answering import answer
from .runs.checking import check
from .runs.crediting import credit
from .runs.running import resume, run
from .runs.state import status
from .runs.steering import abort, continue_run, note, pause
from .templates import init

__all__ = [
    "abort",
    "answer",
    "check",
    "continue_run",
    "credit",
    "demo",
    "extend",
    "init",
    "join",
    "note",
    "pause",
    "resume",
    "run",
    "status",
    "withdraw",
]
