"""The pages. Each is quick: charts and analyses are fetched by the page once it shows."""

from typing import Any

from fastapi import APIRouter
from fastapi.responses import HTMLResponse, Response

from pvaging.bench.content.html import image_type
from pvaging.bench.web.recording import Recording
from pvaging.bench.web.routes.given import PageNumber, TheLab, TheQuery, TheRun
from pvaging.bench.web.screens import logbook, panels, search
from pvaging.bench.web.screens.periods import Period
from pvaging.bench.web.screens.plan import plan
from pvaging.bench.web.screens.rig import rig
from pvaging.bench.web.screens.summary import overview, summarise
from pvaging.bench.web.templating import page
from pvaging.results_schema.errors import InputError

router = APIRouter()
_LATEST = 8  # events on a run's own page
_PREVIEW_ROWS = 10


@router.get("/")
def overview_page(lab: TheLab) -> Response:
    return page("overview", folder=lab.folder, summaries=overview(lab))


@router.get("/run")
def run_page(recording: TheRun) -> Response:
    return _run_page(
        "run",
        recording,
        plan=plan(recording),
        rig=rig(recording) if recording.outdoor else None,
        latest=logbook.events(recording, size=_LATEST),
        excursions=logbook.events(recording, "excursion", size=_LATEST),
        question_key=logbook.question_key(recording),
    )


@router.get("/sample")
def sample_page(recording: TheRun, sample: str) -> Response:
    return _run_page(
        "sample",
        recording,
        sample=recording.sample(sample),
        panels=panels.of_sample(recording),
        latest=logbook.events(recording, sample=sample, size=_LATEST),
    )


@router.get("/results")
def results_page(recording: TheRun) -> Response:
    return _run_page("results", recording, panels=panels.of_run(recording))


@router.get("/summaries")
def summaries_page(recording: TheRun, by: Period = "day") -> Response:
    return _run_page("summaries", recording, by=by, panels=panels.titles(by))


@router.get("/events")
def events_page(
    recording: TheRun, kind: str = "notable", sample: str = "", page: PageNumber = 1
) -> Response:
    present = {"notable", "all", kind, *(event.kind for event in recording.log.events)}
    return _run_page(
        "events",
        recording,
        found=logbook.events(recording, kind, sample, page),
        kinds=[each for each in logbook.KINDS if each in present],
        kind=kind,
        sample=sample,
    )


@router.get("/entries")
def entries_page(recording: TheRun, correct: int | None = None) -> Response:
    entries = recording.log.entries
    superseded = {entry.supersedes: entry.number for entry in entries}
    standing = (entry for entry in entries if entry.number not in superseded)
    wrong = next((entry for entry in standing if entry.number == correct), None)
    return _run_page("entries", recording, entries=entries, superseded=superseded, wrong=wrong)


@router.get("/search")
def search_page(lab: TheLab, query: TheQuery, run: str = "") -> Response:
    try:
        findings, problem = search.search(lab, query, run), ""
    except InputError as error:
        findings, problem = search.Findings([], [], [], []), str(error)
    preview = None
    if len(findings.matches) == 1:
        found = findings.matches[0]
        preview = search.first_rows(lab.open(found.run), found, _PREVIEW_ROWS)
    given = {"query": query, "run": run, "runs": lab.run_names(), "problem": problem}
    return page("search", 400 if problem else 200, findings=findings, preview=preview, **given)


@router.get("/panel")
def panel_fragment(recording: TheRun, name: str, sample: str = "") -> Response:
    return HTMLResponse(panels.html(recording, name, sample))


@router.get("/picture")
def panel_picture(recording: TheRun, name: str, number: int, sample: str = "") -> Response:
    picture = panels.picture(recording, name, sample, number)
    return Response(picture, media_type=image_type(picture))


def _run_page(template: str, recording: Recording, **context: Any) -> Response:
    return page(
        template,
        recording=recording,
        summary=summarise(recording),
        version=panels.version(recording),
        **context,
    )
