from .demonstration import demo
from .reports import export, report
from .runs.amending import extend, join, withdraw
from .runs.answering import answer
from .runs.checking import check
from .runs.crediting import credit
from .runs.running import resume, run
from .runs.state import status
from .runs.steering import abort, continue_run, note, pause
from .templates import init
from .web import serve

__all__ = [
    "abort",
    "answer",
    "check",
    "continue_run",
    "credit",
    "demo",
    "export",
    "extend",
    "init",
    "join",
    "note",
    "pause",
    "report",
    "resume",
    "run",
    "serve",
    "status",
    "withdraw",
]
