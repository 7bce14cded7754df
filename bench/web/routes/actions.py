"""What an operator does. Each is a form, posted; the run's own process carries it out."""

import re
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Annotated

from fastapi import APIRouter, Depends, Form, UploadFile
from fastapi.responses import Response
from pydantic import BaseModel, Field

from pvaging import bench
from pvaging.bench.runs.posting import Receipt
from pvaging.bench.web.routes.documents import document
from pvaging.bench.web.routes.given import TheRun
from pvaging.bench.web.screens.logbook import question_key
from pvaging.bench.web.winding_down import abort_apart
from pvaging.results_schema.errors import InputError

router = APIRouter()
_LONGEST_TEXT = 10_000
_Name = Annotated[str, Form(max_length=200, pattern=r"\S")]
_Text = Annotated[str, Form(max_length=_LONGEST_TEXT, pattern=r"\S")]


def _folder(recording: TheRun) -> Path:
    if not recording.takes_requests:
        raise InputError(f"{recording.name} holds results alone; act where the run has its journal")
    return recording.folder


_Folder = Annotated[Path, Depends(_folder)]


class Answer(BaseModel):
    by: str = Field(max_length=200, pattern=r"\S")
    question: str = ""
    """The key of the question that was shown. With it, no later question is answered by mistake."""
    sample: str | None = None
    value: str | None = Field(default=None, max_length=200)
    passed: bool | None = None
    text: str = Field(default="", max_length=_LONGEST_TEXT)
    photos: list[UploadFile] = Field(default=[], max_length=20)
    flash: UploadFile | None = None
    supersedes: int | None = None
    reason: str = Field(default="", max_length=_LONGEST_TEXT)


@router.post("/pause")
def post_pause(folder: _Folder, by: _Name) -> Response:
    """Pause the run."""
    return _done(bench.pause(folder, by=by))


@router.post("/continue")
def post_continue(folder: _Folder, by: _Name) -> Response:
    """Continue a paused run."""
    return _done(bench.continue_run(folder, by=by))


@router.post("/abort")
def post_abort(
    recording: TheRun,
    folder: _Folder,
    by: _Name,
    reason: _Text,
    confirm: Annotated[bool, Form()] = False,
) -> Response:
    """End the run for good."""
    if not confirm:
        raise InputError("an aborted run cannot be resumed; confirm that this is meant")
    abort = bench.abort if recording.head.live else abort_apart
    return _done(abort(folder, by=by, reason=reason))


@router.post("/note")
def post_note(folder: _Folder, by: _Name, text: _Text) -> Response:
    """Add a note to the record."""
    return _done(bench.note(folder, text, by=by))


@router.post("/answer")
def post_answer(recording: TheRun, folder: _Folder, answer: Annotated[Answer, Form()]) -> Response:
    """Answer the waiting step, or supersede an entry."""
    if answer.question and answer.question != question_key(recording):
        raise InputError("that question is no longer open; see what the run asks now")
    words = answer.model_dump(exclude={"question", "photos", "flash"})
    with TemporaryDirectory(prefix="pvaging-upload-") as scratch:
        places = (Path(scratch, str(number)) for number in range(len(answer.photos) + 1))
        flash, *photos = map(_store, [answer.flash, *answer.photos], places)
        # The operator knows a file by its own name, not by where it was put.
        plainly = partial(re.sub, rf"{re.escape(scratch)}[\\/]\d+[\\/]", "")
        try:
            done = bench.answer(folder, photos=list(filter(None, photos)), flash=flash, **words)
        except InputError as error:
            raise InputError(_without_flags(plainly(str(error)))) from None
    return _done(replace(done, warnings=list(map(plainly, done.warnings))))


def _without_flags(refusal: str) -> str:
    """A refusal in the terms of a form, not of the command line."""
    refusal = re.sub(r"^--\w+: ", "", refusal)
    return re.sub(r"; answer with .*", "; give the sample, and one value, finding or file", refusal)


def _store(upload: UploadFile | None, folder: Path) -> Path | None:
    """Under its own name, which may hold a serial number, as far as that is a harmless one."""
    if upload is None or not upload.filename:
        return None
    name = re.sub(r"[^\w.() +-]", "_", PureWindowsPath(upload.filename).name)[-60:].strip(". ")
    if not name or re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", name):  # Windows' devices
        name = f"upload_{name}"
    folder.mkdir()
    with (folder / name).open("wb") as file:
        shutil.copyfileobj(upload.file, file)
    return folder / name


def _done(receipt: Receipt) -> Response:
    return document({"message": receipt.message, "warnings": receipt.warnings})
