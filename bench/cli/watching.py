"""Showing a run's progress on standard error: a live panel on a terminal, or lines in a log."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar

from pvaging.bench.cli.output import say
from pvaging.bench.content.blocks import duration, number
from pvaging.bench.content.terminal import plain
from pvaging.bench.views.runs import readings_line
from pvaging.results_schema.status import Status


@contextmanager
def watching() -> Iterator[Callable[[Status], None]]:
    console = Console(stderr=True)
    if not console.is_terminal:
        yield _LogLines()
        return
    with Live(console=console, transient=True, refresh_per_second=4) as live:
        yield lambda status: live.update(_panel(status))


def _headline(status: Status) -> str:
    left = "no end" if status.remaining_s is None else f"{duration(status.remaining_s)} left"
    mark = " (simulated)" if status.simulated else ""
    return f"{status.name}{mark}: {number(status.progress_pct, '.0f', '%')}, {left}"


def _calls(status: Status) -> list[str]:
    if question := status.question:
        return [
            *status.alarms,
            f"{question.prompt} Use `pvaging answer`: {question.how_to_answer()}.",
        ]
    return list(status.alarms)


def _panel(status: Status) -> Group:
    return Group(
        plain(_headline(status), "bold"),
        ProgressBar(100, status.progress_pct or 0, width=60),
        plain(f"\n{status.test}: {status.step}"),
        plain(readings_line(status.readings), "dim"),
        *(plain(call, "yellow") for call in _calls(status)),
    )


class _LogLines:
    """A line for each test, each tenth of the plan (or week without an end), and each call."""

    def __init__(self) -> None:
        self._last: object = None
        self._said: list[str] = []

    def __call__(self, status: Status) -> None:
        stretch = (
            status.elapsed_s // 604800 if status.progress_pct is None else status.progress_pct // 10
        )
        lines = [call for call in _calls(status) if call not in self._said]
        if status.readings and status.step and (status.test, stretch) != self._last:
            self._last = (status.test, stretch)
            lines.insert(
                0, f"{_headline(status)} | {status.step} | {readings_line(status.readings)}"
            )
        self._said = _calls(status)
        with suppress(OSError):  # a closed terminal must not end a run
            for line in lines:
                say(line)
