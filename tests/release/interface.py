"""The public interface as lines of text, and the manual's page on it.

``python -m tests.release.interface`` adds what is new to ``promised.txt``, and rewrites the lists
in ``docs/interface.md``. It never removes a line: each one is a promise.
"""

import dataclasses
import importlib
import inspect
import re
import shutil
import tempfile
import typing
from pathlib import Path

import numpy as np
import pydantic
import typer
from fastapi.testclient import TestClient

from pvaging.analysis import iv_parameters
from pvaging.bench.cli.main import app
from pvaging.bench.web import create_app

PACKAGES = ["analysis", "bench", "instruments", "procedures", "results_schema"]
PROMISED = Path(__file__).with_name("promised.txt")
STORED = Path(__file__).with_name("format-1")
PAGE = Path(__file__).parents[2] / "docs" / "interface.md"
LISTS = "## Python names\n"


def public_objects():
    for package in PACKAGES:
        module = importlib.import_module(f"pvaging.{package}")
        for name in module.__all__:
            yield package, name, getattr(module, name)


def commands(group=None, lead=""):
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{lead}{name} ")
        else:
            yield lead + name, command


def lines():
    """One for each thing that a program can rely on, so that an addition changes no other line."""
    results = set()
    for package, name, thing in public_objects():
        yield f"name {package}.{name}"
        yield from _members(f"{package}.{name}", thing)
        results.update(
            _records_in(_hints(thing).get("return") if inspect.isfunction(thing) else thing)
        )
    for record in results:
        yield from (f"key {record.__name__}.{key}" for key in _fields(record))
    for name, command in commands():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for place, each in enumerate(arguments, 1):
            yield f"command {name}: argument {place}{'' if each.required else ', optional'}"
        for each in command.params:
            if each not in arguments:
                flags = "/".join([*each.opts, *each.secondary_opts])
                yield f"command {name}: {flags}{', required' * each.required}"
    volts = np.linspace(0, 1, 50)
    yield from (f"column iv.{name}" for name in iv_parameters(volts, 1 - volts**20))
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(STORED, folder, dirs_exist_ok=True)
        yield from _routes(create_app(folder))


def _routes(app):
    """Each with its parameters, its form's fields, and the keys that it gives for a stored run."""
    api, client = app.openapi(), TestClient(app, "http://127.0.0.1", client=("127.0.0.1", 1))
    for path, methods in api["paths"].items():
        for method, details in methods.items():
            names = [each["name"] for each in details.get("parameters", [])]
            for form in re.findall(r"schemas/(\w+)", str(details.get("requestBody"))):
                names += api["components"]["schemas"][form]["properties"]
            route = f"route {method.upper()} {path}"
            yield from (route, *(f"{route}: {name}" for name in names))
            if method == "get" and not path.endswith(".csv"):
                reply = client.get(path, params={"run": "run"} if "run" in names else None)
                if reply.is_success:
                    yield from (f"{route} -> {key}" for key in _keys(reply.json()))


def _keys(document, lead="", depth=2):
    for each in document if isinstance(document, list) else [document]:
        for key, value in each.items() if isinstance(each, dict) and depth else ():
            yield lead + key
            yield from _keys(value, f"{lead}{key}.", depth - 1)


def _members(name, thing):
    if inspect.isfunction(thing):
        yield from _parameters(name, thing)
    elif inspect.isclass(thing):
        for key, member in vars(thing).items():
            if inspect.isfunction(member) and not key.startswith(("_", "model_")):
                yield from _parameters(f"{name}.{key}", member)


def _parameters(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values(), 1):
        where = "keyword" if each.kind is each.KEYWORD_ONLY else f"position {place}"
        yield f"call {name}: {each.name}, {where}{', required' * (each.default is each.empty)}"


def _hints(thing):
    """Annotations resolved, but for those that name what only the type checker imports."""
    hints = {}
    owners = reversed(thing.__mro__) if inspect.isclass(thing) else [thing]
    for owner in owners:
        for key, hint in inspect.get_annotations(owner).items():
            try:
                hints[key] = (
                    eval(hint, vars(inspect.getmodule(owner))) if isinstance(hint, str) else hint
                )
            except NameError:
                hints[key] = None
    return hints


def _fields(record):
    """Its JSON keys with their types."""
    if issubclass(record, pydantic.BaseModel):
        return {key: field.annotation for key, field in record.model_fields.items()}
    hints = _hints(record)
    fields = (each for each in dataclasses.fields(record) if "internal" not in each.metadata)
    return {each.name: hints[each.name] for each in fields}


def _records_in(hint, seen=()):
    is_record = inspect.isclass(hint) and (
        dataclasses.is_dataclass(hint) or issubclass(hint, pydantic.BaseModel)
    )
    if is_record and hint not in seen and not typing.get_args(hint):
        yield hint
        for inner in _fields(hint).values():
            yield from _records_in(inner, (*seen, hint))
    for inner in typing.get_args(hint):
        yield from _records_in(inner, seen)


def page():
    text = PAGE.read_text("utf-8").partition(LISTS)[0] + LISTS
    for package in PACKAGES:
        text += f"\n### `pvaging.{package}`\n\n| Name | What it is |\n|---|---|\n"
        aliases = []
        for owner, name, thing in public_objects():
            if owner == package and (inspect.isfunction(thing) or inspect.isclass(thing)):
                summary = " ".join(inspect.cleandoc(thing.__doc__ or "").split("\n\n")[0].split())
                sentence = re.split(r"(?<=[a-z`)]\.) (?=[A-Z`])", summary)[0]
                text += f"| `{name}` | {sentence.replace('``', '`').replace('|', '/')} |\n"
            elif owner == package:
                aliases.append(f"`{name}`")
        if aliases:
            text += f"\nAlso: {', '.join(aliases)}.\n"
    return text


if __name__ == "__main__":
    known = PROMISED.read_text("utf-8").splitlines() if PROMISED.exists() else []
    PROMISED.write_text("\n".join(sorted({*known, *lines()})) + "\n", "utf-8")
    PAGE.write_text(page(), "utf-8")
