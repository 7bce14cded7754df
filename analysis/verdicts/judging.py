"""The gates, on a run or on a plain table of flash results."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from os import PathLike

import pandas as pd

from pvaging.analysis.conformance import judge_run
from pvaging.analysis.conformance.limits import limits_of
from pvaging.analysis.degradation import stage_table
from pvaging.analysis.degradation.stages import StageTable, spans
from pvaging.analysis.tables import Field, ReadOptions
from pvaging.analysis.verdicts import circumstances, power, safety
from pvaging.analysis.verdicts.criteria import Criteria
from pvaging.analysis.verdicts.design import design_verdict
from pvaging.analysis.verdicts.power import Label, Module
from pvaging.analysis.verdicts.results import Outcome, SampleVerdict, Verdicts, worst
from pvaging.analysis.verdicts.uncertainty import Budget, pmax_budget
from pvaging.results_schema.errors import InputError, suggest
from pvaging.results_schema.records import Nameplate, Sample
from pvaging.results_schema.run import Run
from pvaging.results_schema.settings import validate
from pvaging.results_schema.store import is_run, read_run

_RATED = Field(
    "nameplate_w",
    "nameplate, nameplate power, nameplate pmax, rated power, rated pmax, nominal power, pnom, "
    "label power, nennleistung, potencia nominal",
    "W",
    unless="voc, isc, voltage, current, tolerance",
)
_CONTROL = re.compile(r"(?<![a-z])(control|ctrl|kontroll|ref(erenc|erenz|(?![a-z])))")
_TOPICS = {
    "gate2": "Gate 2",
    "control": "control module",
    "insulation": "insulation",
    "wet_leakage": "wet leakage",
    "visual": "visual inspection",
    "continuity": "continuity",
    "exposure": "exposure",
}


def gates(
    source: str | PathLike[str] | Run,
    criteria: Mapping[str, object] | None = None,
    *,
    label: Label | None = None,
    samples: Sequence[Sample] = (),
    controls: Sequence[str] = (),
    stabilised: str | None = None,
    options: ReadOptions | None = None,
) -> Verdicts:
    """Pass, fail or incomplete, for each sample and for the design.

    ``criteria`` are written as in ``[gates]``, and replace a run's own. A table's nameplates come
    from ``samples`` (by id or serial number), its own column, or ``label``; ``controls`` names its
    control modules, and ``stabilised`` the stage of Gate 1.
    """
    run = source if isinstance(source, Run) else read_run(source) if is_run(source) else None
    if run and (label or samples or controls):
        raise InputError("a run has its own nameplates and control modules; leave out those flags")
    written = {**(run.header.campaign.get("gates", {}) if run else {}), **(criteria or {})}
    rules = validate(Criteria, written, "criteria")
    extra = [_RATED, *safety.RESISTANCES.values()]
    table = stage_table(run or source, options, extra=extra, stabilised=stabilised)
    warnings = list(table.warnings)
    budgets: dict[str, Budget | None] = {}
    if run:
        if rules.pmax_uncertainty is None:
            budgets = {sample.id: pmax_budget(run.header, sample) for sample in run.header.samples}
        modules = list(_run_modules(run, table, rules, budgets))
        outcomes, together, remarks = _judge_run(run, modules, rules)
    else:
        modules = list(_table_modules(table, rules, label or Label(), samples, controls, warnings))
        outcomes, together, remarks = _judge_table(modules, rules)
    verdicts = [_sum_up(module, outcomes[module.id], budgets.get(module.id)) for module in modules]
    verdict, reason = design_verdict(verdicts, together)
    judged = {outcome.topic for each in outcomes.values() for outcome in each}
    return Verdicts(
        verdict=verdict,
        reason=reason,
        samples=verdicts,
        outcomes=together,
        remarks=[*remarks, *_remarks(modules, rules)],
        not_judged=[words for topic, words in _TOPICS.items() if topic not in judged],
        reproducibility_pct=rules.reproducibility,
        limits=limits_of(rules),
        source=table.source,
        simulated=table.simulated,
        warnings=warnings,
    )


Judged = tuple[dict[str, list[Outcome]], list[Outcome], list[str]]
"""The outcomes by sample, those of the samples together, and remarks."""


def _judge_table(modules: Sequence[Module], rules: Criteria) -> Judged:
    stressed = [module for module in modules if not module.control]
    ends = {module.stage(-1) for module in stressed if module.final_w is not None}
    midway = {stage for module in stressed for stage in module.rows["stage"].iloc[:-1]}
    outcomes = {}
    for module in modules:
        if module.control:
            # Sequences end at stages of their own names, which one control's rows cannot all have.
            outcomes[module.id] = [power.control(module, ends if len(ends) == 1 else set(), rules)]
        else:
            gate2 = power.gate2(module, rules)
            if gate2.status == "pass" and gate2.stage in midway:
                gate2 = replace(gate2, status="incomplete", note="other samples go on from here")
            found = [*power.gate1(module, rules), gate2]
            outcomes[module.id] = [*found, *safety.tabled_resistances(module, rules)]
    return outcomes, list(power.gate1_mean(stressed, rules)), []


def _judge_run(run: Run, modules: Sequence[Module], rules: Criteria) -> Judged:
    audit = judge_run(run)
    stressed = [module for module in modules if not module.control]
    last = {stage.name for stage in run.stages[-1:]}
    has_gate2 = circumstances.has_gate2(run)
    outcomes = {}
    for module in modules:
        if module.control:
            outcomes[module.id] = [power.control(module, last, rules)] if has_gate2 else []
            continue
        found = [*power.gate1(module, rules), *[power.gate2(module, rules)] * has_gate2]
        outcomes[module.id] = [
            *(circumstances.provisional(run, module, outcome) for outcome in found),
            *safety.examinations(run, module, rules),
            *safety.continuity(run, module),
            *circumstances.exposure(audit, module.id),
        ]
    means = power.gate1_mean(stressed, rules)
    together = [circumstances.provisional(run, stressed[0], outcome) for outcome in means]
    return outcomes, together, list(circumstances.remarks(run, audit))


def _run_modules(
    run: Run, table: StageTable, rules: Criteria, budgets: Mapping[str, Budget | None]
) -> Iterator[Module]:
    for sample in run.header.samples:
        rows, budget = table.frame[table.frame["sample"] == sample.id], budgets.get(sample.id)
        uncertainty = budget.expanded_pct if budget else rules.pmax_uncertainty
        yield Module(sample.id, _label(sample.nameplate), sample.control, rows, uncertainty)


def _table_modules(
    table: StageTable,
    rules: Criteria,
    label: Label,
    samples: Sequence[Sample],
    controls: Sequence[str],
    warnings: list[str],
) -> Iterator[Module]:
    ids = table.frame["sample"].unique().tolist()
    for name in controls:
        if name not in ids:
            raise InputError(f"--control: the table has no sample '{name}'; {suggest(name, ids)}")
    known = {name.casefold(): each for each in samples for name in (each.serial, each.id) if name}
    for name, span in zip(ids, spans(table.frame), strict=True):
        rows, sample = table.frame.iloc[span], known.get(name.casefold())
        control = name in controls or bool(sample and sample.control)
        if not (controls or sample) and _CONTROL.search(name.casefold()):
            control = True
            warnings.append(f"'{name}' is taken as a control module by its name; see --control")
        own = _label(sample.nameplate) if sample else _with_rating(label, rows)
        yield Module(name, own, control, rows, rules.pmax_uncertainty)


def _label(nameplate: Nameplate) -> Label:
    return Label(**{field.name: getattr(nameplate, field.name) for field in fields(Label)})


def _with_rating(label: Label, rows: pd.DataFrame) -> Label:
    rated = rows[_RATED.name].dropna() if _RATED.name in rows else ()
    return replace(label, pmax_w=float(max(rated))) if len(rated) and not label.pmax_w else label


def _sum_up(module: Module, outcomes: list[Outcome], budget: Budget | None) -> SampleVerdict:
    first, last = module.gate1_w, module.final_w
    return SampleVerdict(
        id=module.id,
        control=module.control,
        verdict=worst(outcomes) or "pass",
        gate1=worst(outcome for outcome in outcomes if outcome.topic == "gate1"),
        gate2=worst(outcome for outcome in outcomes if outcome.topic == "gate2"),
        gate1_pmax_w=first,
        final_pmax_w=last,
        change_pct=100 * (last / first - 1) if first and last is not None else None,
        pmax_uncertainty_pct=module.uncertainty_pct,
        budget=budget,
        outcomes=outcomes,
    )


def _remarks(modules: Sequence[Module], rules: Criteria) -> Iterator[str]:
    stressed = [module for module in modules if not module.control]
    if len(stressed) == 1:
        yield "one module was stressed, where a sequence of IEC 61215 takes two"
    raw = [m.id for m in stressed if len(m.rows) and "stabilised" not in set(m.rows["role"])]
    if raw:
        listed = ", ".join(raw[:6]) + (", ..." if len(raw) > 6 else "")
        yield f"no stabilised value is known of {listed}, so the gates count from the first one"
    if rules.reproducibility is None:
        yield "the lab's reproducibility is not stated, so Gate 2 makes no allowance for it"
    elif rules.reproducibility > (most := rules.largest_reproducibility):
        yield f"the lab's reproducibility is above the {most:g} % allowed, which is used instead"
    uncertainties = [module.uncertainty_pct for module in stressed]
    if None in uncertainties:
        yield "the uncertainty of Pmax is not stated, so Gate 1 makes no allowance for it"
    elif max(filter(None, uncertainties), default=0) > (most := rules.largest_pmax_uncertainty):
        yield f"the uncertainty of Pmax is above the {most:g} % allowed, which is used instead"
