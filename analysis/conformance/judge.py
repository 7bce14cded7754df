"""The one judge: a test's requirements against its readings, whoever logged them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pvaging.analysis.conformance.aftermath import judge_recovery, judge_stability
from pvaging.analysis.conformance.cycling import judge_cycling
from pvaging.analysis.conformance.findings import Findings
from pvaging.analysis.conformance.injection import judge_injection
from pvaging.analysis.conformance.log import HOUR, Log
from pvaging.analysis.conformance.programme import judge_programme
from pvaging.analysis.conformance.requirements import (
    Cycling,
    Injection,
    Programme,
    Recovery,
    Soak,
    Stability,
    Timetable,
    parse_requirements,
)
from pvaging.analysis.conformance.results import Audit, Judgement, SampleExposure, Verdict
from pvaging.analysis.conformance.soak import judge_soak
from pvaging.analysis.conformance.timetable import judge_timetable
from pvaging.analysis.tables import Source
from pvaging.results_schema.records import PlannedTest

_WORST_FIRST: tuple[Verdict, ...] = (
    "does_not_conform",
    "incomplete",
    "conforms_with_remarks",
    "conforms",
)


def judge(
    test: PlannedTest,
    log: Log,
    *,
    ended: bool = True,
    powers_w: Mapping[str, Sequence[float]] | None = None,
) -> Judgement:
    """Judge one test. Unless it has ``ended``, what it still lacks makes it incomplete."""
    found = Findings(test.name, log.exposed())
    requirements = parse_requirements(test.requirements)
    for requirement in requirements:
        match requirement:
            case Soak():
                judge_soak(requirement, found)
            case Cycling():
                judge_cycling(requirement, found)
            case Timetable():
                judge_timetable(requirement, found)
            case Programme():
                judge_programme(requirement, found)
            case Injection():
                judge_injection(requirement, found)
            case Recovery():
                judge_recovery(requirement, log, found)
            case Stability():
                judge_stability(requirement, powers_w, found)
    _list_gaps(log, found)
    return Judgement(
        name=test.name,
        procedure=test.procedure,
        verdict=_verdict(found) if ended else "incomplete",
        qualified_hours=float(found.earned_s.sum()) / HOUR,
        credited_hours=float(log.credit_s.sum()) / HOUR,
        qualified_cycles=None if found.cycles is None else len(found.cycles),
        dose_kwh_m2=found.dose_kwh_m2,
        checks=sorted(found.checks, key=lambda check: not check.decisive),
        excursions=sorted(found.excursions, key=lambda excursion: excursion.start_h),
        gaps=sorted(found.gaps, key=lambda gap: gap.start_h),
        samples=list(_by_sample(found)),
        limits=test.limits,
        warnings=found.warnings,
        log=log,
        requirements=requirements,
    )


def summarise(
    tests: list[Judgement],
    warnings: Sequence[str] = (),
    source: Source | None = None,
    simulated: bool = False,
) -> Audit:
    """The verdict on all the tests: that of the worst."""
    stresses = [test for test in tests if test.stresses] or tests
    longest = max(stresses, key=lambda test: test.log.exposed().weight_s.sum(), default=None)
    legs = [test for test in tests if longest and test.procedure == longest.procedure]
    cycles = [test.qualified_cycles for test in legs if test.qualified_cycles is not None]
    verdicts: list[Verdict] = [test.verdict for test in tests] or ["incomplete"]
    return Audit(
        procedure=longest.procedure if longest else "",
        conforms=bool(tests) and all(test.conforms for test in tests),
        verdict=min(verdicts, key=_WORST_FIRST.index),
        qualified_hours=sum(test.qualified_hours for test in legs),
        credited_hours=sum(test.credited_hours for test in legs),
        qualified_cycles=sum(cycles) if cycles else None,
        excursions=[excursion for test in tests for excursion in test.excursions],
        gaps=[gap for test in tests for gap in test.gaps],
        tests=tests,
        source=source,
        simulated=simulated,
        warnings=[*warnings, *(f"{test.name}: {line}" for test in tests for line in test.warnings)],
    )


def _list_gaps(log: Log, found: Findings) -> None:
    listed = log.after_gap.copy()
    if log.exposing is not None:  # nothing is lost while the samples wait or are measured
        listed &= log.exposing
    rows = np.flatnonzero(listed)
    for row in rows[found.most(log.step_s[rows], "gaps")]:
        found.gap(log.time_s[row] - log.step_s[row], log.step_s[row], "no readings")


def _verdict(found: Findings) -> Verdict:
    if not all(check.met for check in found.checks if check.decisive):
        return "does_not_conform"
    remarks = found.excursions or found.gaps or not all(check.met for check in found.checks)
    unmeasured = found.log.credit_s.any() or found.log.doubtful
    return "conforms_with_remarks" if remarks or unmeasured else "conforms"


def _by_sample(found: Findings) -> Iterator[SampleExposure]:
    for sample, there in found.log.present.items():
        cycles = None if found.cycles is None else sum(there[rows].all() for rows in found.cycles)
        yield SampleExposure(
            id=sample,
            qualified_hours=float(found.earned_s[there].sum()) / HOUR,
            qualified_cycles=None if cycles is None else int(cycles),
            complete=not found.earned_s[~there].any(),
        )
