"""A run's events, a page at a time, and the question that it is asking."""

import hashlib
from dataclasses import dataclass
from typing import get_args

from pvaging.bench.web.recording import Recording
from pvaging.results_schema.errors import InputError, suggest
from pvaging.results_schema.records import Event, EventKind

PAGE = 200
KINDS = ("notable", "all", *get_args(EventKind))
_ROUTINE = ("step", "diagnosis")


@dataclass(frozen=True)
class Events:
    simulated: bool
    count: int
    page: int
    pages: int
    events: list[Event]
    """Newest first."""


def events(
    recording: Recording, kind: str = "notable", sample: str = "", page: int = 1, size: int = PAGE
) -> Events:
    """``notable`` is all but the steps and the daily diagnoses."""
    if kind not in KINDS:
        raise InputError(f"kind: '{kind}' is no kind of event; {suggest(kind, KINDS)}")
    found = [
        event
        for event in reversed(recording.log.events)
        if (event.kind not in _ROUTINE if kind == "notable" else kind in ("all", event.kind))
        and sample in ("", event.sample)
    ]
    pages = max(-(-len(found) // size), 1)
    shown = found[(page - 1) * size : page * size]
    return Events(recording.header.simulated, len(found), page, pages, shown)


def question_key(recording: Recording) -> str:
    """Tells the open question from the next, so that a stale page cannot answer the wrong one."""
    question = recording.status.question
    if question is None:
        return ""
    steps = sum(event.kind == "step" for event in recording.log.events)
    return fingerprint(steps, question.test, question.stage, question.topic)


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]
