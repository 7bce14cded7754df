"""What a run's course means for its verdicts: tests that are unfinished, or out of tolerance."""

from collections.abc import Iterator
from dataclasses import replace

from pvaging.analysis.conformance import Audit
from pvaging.analysis.verdicts.power import Module
from pvaging.analysis.verdicts.results import Outcome
from pvaging.analysis.verdicts.safety import steps_of
from pvaging.results_schema import names
from pvaging.results_schema.run import Run


def exposure(audit: Audit, sample: str) -> Iterator[Outcome]:
    """A module that did not get its test has neither passed nor failed it."""
    for test in audit.tests:
        name = f"Exposure: {test.name}"
        own = next((each for each in test.samples if each.id == sample), None)
        if test.verdict == "incomplete":
            yield Outcome("exposure", name, "incomplete", note="not finished")
        elif not test.conforms:
            missed = "; ".join(c.name for c in test.checks if c.decisive and not c.met)
            yield Outcome("exposure", name, "incomplete", note=f"does not conform: {missed}")
        elif own and not own.complete:
            note = f"it got {own.qualified_hours:.1f} h of {test.qualified_hours:.1f} h"
            yield Outcome("exposure", name, "incomplete", note=note)
        else:
            note = "" if test.verdict == "conforms" else "with remarks"
            yield Outcome("exposure", name, "pass", note=note)


def remarks(run: Run, audit: Audit) -> Iterator[str]:
    for test in audit.tests:
        if test.excursions:
            hours = sum(excursion.duration_h for excursion in test.excursions)
            yield f"{test.name} had {len(test.excursions)} excursion(s), of {hours:.2f} h in all"
        if test.gaps:
            hours = sum(gap.duration_h for gap in test.gaps)
            yield f"{test.name} has {len(test.gaps)} gap(s) in its readings, of {hours:.2f} h"
    yield from audit.warnings
    for entry in run.standing_entries:
        if entry.sample is None and entry.passed is False:
            yield f"the operator reported the step '{entry.topic}' as failed: {entry.text}"
    for channel, certificate in run.header.calibrations.items():
        if certificate.due and run.stages and certificate.due < run.stages[-1].time_utc.date():
            yield f"the calibration of {names.label_of(channel)} ended on {certificate.due}"
    if any(
        str(test.get("procedure")).lower().startswith("ts63209")
        for test in run.header.campaign.get("test", ())
    ):
        yield "IEC TS 63209-1 has no pass or fail; the gates of IEC 61215 are only a yardstick here"


def has_gate2(run: Run) -> bool:
    """Whether the plan measures anything after its baseline."""
    steps = [step for test in run.header.tests for step in steps_of(test.steps, "measure")]
    return not steps or steps[-1]["role"] not in ("initial", "stabilised")


def provisional(run: Run, module: Module, outcome: Outcome) -> Outcome:
    """A gate is not decided on a value that a later measurement is to replace.

    A module that was withdrawn after it had failed stays failed.
    """
    roles = ("initial", "stabilised") if outcome.topic == "gate1" else ("interim", "final")
    due = [
        index
        for index, test in enumerate(run.header.tests)
        if any(step["role"] in roles for step in steps_of(test.steps, "measure"))
    ]
    if outcome.value is None or not due:
        return outcome
    if not (run.state == "finished" or (run.readings[names.TEST] > due[-1]).any()):
        return replace(outcome, status="incomplete", note="so far; a later measurement decides")
    left_early = outcome.topic == "gate2" and run.stages and module.stage(-1) != run.stages[-1].name
    if left_early and outcome.status == "pass":
        return replace(outcome, status="incomplete", note=f"not measured at {run.stages[-1].name}")
    return outcome
