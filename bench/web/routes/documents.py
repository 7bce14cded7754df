"""The JSON routes. Each answers one strict document, which has a ``warnings`` list."""

import json
import math
from dataclasses import fields, is_dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Query
from fastapi.responses import Response

from pvaging.bench.web.routes.given import PageNumber, TheLab, TheQuery, TheRun
from pvaging.bench.web.screens import logbook, periods, rig, search, series
from pvaging.bench.web.screens.plan import plan
from pvaging.bench.web.screens.summary import overview, summarise
from pvaging.results_schema.documents import to_document
from pvaging.results_schema.errors import InputError

router = APIRouter()
_Seconds = Annotated[float | None, Query(allow_inf_nan=False)]


@router.get("/runs")
def get_runs(lab: TheLab) -> Response:
    """Every run's condition and status, the most urgent first."""
    return document({"runs": overview(lab)})


@router.get("/run")
def get_run(recording: TheRun) -> Response:
    """One run's condition, status, samples, channels, plan and operators' entries."""
    more = {
        "question": logbook.question_key(recording) or None,
        "samples": recording.header.samples,
        "channels": recording.head.channels,
        "plan": plan(recording),
        "entries": recording.log.entries,
    }
    return document({**to_document(summarise(recording)), **more})


@router.get("/series")
def get_series(
    recording: TheRun,
    sample: str = "",
    channel: str = "",
    start_s: _Seconds = None,
    end_s: _Seconds = None,
    points: Annotated[int, Query(ge=2, le=5000)] = series.POINTS,
) -> Response:
    """Calibrated readings, thinned to the lowest and highest of each group."""
    start_s, end_s = start_s or 0.0, math.inf if end_s is None else end_s
    if end_s < start_s:
        raise InputError("end_s lies before start_s; swap the two")
    channels = search.select_channels(recording, sample, channel)
    if not channels and (sample or channel):
        raise InputError(f"{recording.name} has no such sample or channel; /api/run lists them")
    return _chart_document(series.series(recording, channels, start_s, end_s, points))


@router.get("/events")
def get_events(
    recording: TheRun, kind: str = "all", sample: str = "", page: PageNumber = 1
) -> Response:
    """Events, newest first."""
    return document(logbook.events(recording, kind, sample, page))


@router.get("/rig")
def get_rig(recording: TheRun) -> Response:
    """An outdoor rig's lamps and gauges."""
    return document(rig.rig(recording))


@router.get("/diagnoses")
def get_diagnoses(recording: TheRun, sample: str = "") -> Response:
    """An outdoor rig's daily corrected power and loss, in the form of a series."""
    return _chart_document(rig.diagnoses(recording, sample and recording.sample(sample).id))


@router.get("/summaries")
def get_summaries(recording: TheRun, by: periods.Period = "day") -> Response:
    """Energy and weather by day, month or year."""
    return document(periods.totals(recording, by))


@router.get("/search")
def get_search(lab: TheLab, query: TheQuery, run: str = "") -> Response:
    """The runs that have readings of a sample, channel and period."""
    return document(search.search(lab, query, run))


def document(result: object) -> Response:
    return _response(to_document(result))


def _chart_document(charts: series.Series) -> Response:
    """Its many numbers are plain already, and need no second look."""
    return _response(_shallow(charts))


def _shallow(value: Any) -> Any:
    if is_dataclass(value):
        return {each.name: getattr(value, each.name) for each in fields(value)}
    return to_document(value)


def _response(content: dict[str, Any]) -> Response:
    whole = {**content, "warnings": content.get("warnings", [])}
    text = json.dumps(whole, separators=(",", ":"), allow_nan=False, default=_shallow)
    return Response(text, media_type="application/json")
