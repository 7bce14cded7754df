"""A plan: every test's steps with their durations, and the limits that it is held to."""

from collections.abc import Iterable, Iterator, Sequence

from pvaging.analysis.conformance.limits import OWN_RULE, SET_BY_USER
from pvaging.bench.content.blocks import Block, Facts, Section, Table, duration
from pvaging.procedures.outline import Estimator, describe, estimate_s
from pvaging.procedures.steps import Ask, Repeat, Step, parse_steps
from pvaging.results_schema.records import Limit, PlannedTest

_UNSOURCED = (SET_BY_USER, OWN_RULE.name)


def plan_view(tests: Sequence[PlannedTest]) -> list[Block]:
    """The steps of each test, with repeats folded, and the duration of all."""
    blocks: list[Block] = []
    estimator = Estimator()
    for number, test in enumerate(tests, 1):
        steps = parse_steps(test.steps)
        takes = duration(estimate_s(steps, estimator.temperature_c))
        table = Table(["Step", "About"], list(_rows(steps, estimator, [])))
        title = f"{number}. {test.name}" + ("" if takes == "0 s" else f", {takes}")
        blocks.append(Section(title, [table]))
    total_s = estimate_s(step for test in tests for step in parse_steps(test.steps))
    total = duration(None) if total_s is None else f"about {duration(total_s)}, plus any waits"
    return [*blocks, Facts([("Duration", total)])]


def limits_table(limits: Iterable[Limit]) -> Table:
    """A row a source, so that a test's limits take a few lines."""
    by_source: dict[str, list[str]] = {}
    for limit in limits:
        mark = "" if limit.confirmed or limit.source.startswith(_UNSOURCED) else "\u202f†"
        by_source.setdefault(limit.source, []).append(f"{limit.name} {limit.value}{mark}")
    fullest = sorted(by_source.items(), key=lambda item: -len(item[1]))
    rows = [[source, "; ".join(figures)] for source, figures in fullest]
    caption = "Limits applied, from secondary sources. No source has confirmed those marked †."
    return Table(["Source", "Limits"], rows, caption)


def _rows(
    steps: Iterable[Step], estimator: Estimator, shown: list[tuple[Step, ...]], indent: str = ""
) -> Iterator[list[str]]:
    for step in steps:
        inner = Estimator(estimator.temperature_c, estimator.irradiance_w_m2)
        seconds = estimator.step_s(step)
        takes = "waits" if isinstance(step, Ask) else "" if seconds == 0 else duration(seconds)
        if not isinstance(step, Repeat):
            yield [indent + describe(step), takes]
        elif shown and step.steps == shown[-1]:
            yield [f"{indent}{describe(step)} the same", takes]
        else:
            yield [f"{indent}{describe(step)}:", takes]
            yield from _rows(step.steps, inner, [], indent + "· ")
            shown.append(step.steps)
