"""Every section on heat, lifetime, warranty, acceleration and populations that runs allow."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from pvaging.analysis.acceleration import field_years, fit_acceleration
from pvaging.analysis.acceleration.specimens import of_run
from pvaging.analysis.heat import Site, heat_exposure
from pvaging.analysis.lifetime.evidence import gather_evidence
from pvaging.analysis.lifetime.projection import project
from pvaging.analysis.lifetime.settings import settings_for
from pvaging.analysis.lifetime.warranties import judge_warranty
from pvaging.analysis.population.fitting import fit_population, programme
from pvaging.bench.cli.output import AnyResult
from pvaging.bench.content.blocks import Block, Section, Text
from pvaging.bench.views.acceleration import acceleration_view, field_years_view
from pvaging.bench.views.heat import heat_view
from pvaging.bench.views.lifetime import lifetime_view
from pvaging.bench.views.population import population_view
from pvaging.bench.views.warranty import warranty_view
from pvaging.results_schema.errors import InputError
from pvaging.results_schema.run import Run


def lifetime_sections(runs: Run | Sequence[Run]) -> list[Section]:
    """The sections that apply, with their warnings, under each run's ``[lifetime]`` table.

    One run gives its own sections. A list of runs gives only those that take several together.
    """
    if isinstance(runs, Run):
        return [*_of_one_run(runs), *_populations([runs])]
    programmes: dict[str, list[Run]] = {}
    for run in runs:
        programmes.setdefault(programme(run), []).append(run)
    repeated = [alike for alike in programmes.values() if len(alike) > 1]
    return [*_accelerations(runs), *(each for alike in repeated for each in _populations(alike))]


def _section(
    title: str, result: AnyResult, view: Callable[[AnyResult], Iterable[Block]]
) -> Section:
    warnings = (Text(f"Warning: {warning}.", "warning") for warning in result.warnings)
    return Section(title, [*view(result), *warnings])


def _of_one_run(run: Run) -> list[Section]:
    sections = []
    try:
        heat = heat_exposure(run)
        if not any(sample.heat_wh for sample in heat.samples):
            site = _weather_of(run) if _dark_kind(run) else []
            return [_section("Field years", field_years(site), field_years_view)] if site else []
        sections.append(_section("Heat", heat, heat_view))
        evidence = gather_evidence(run)
        if evidence.last_heat_wh:
            sections.append(_section("Lifetime", project(evidence), lifetime_view))
        if evidence.last_heat_wh and evidence.promises and evidence.heat_per_year_wh:
            sections.append(_section("Warranty", judge_warranty(evidence), warranty_view))
    except InputError as error:  # a weather file that has moved must not cost the whole report
        sections.append(Section("Lifetime", [Text(f"Not worked out: {error}.", "warning")]))
    return sections


def _weather_of(run: Run) -> list[Site]:
    site = settings_for(run, None).site
    return [site] if site and site.weather else []


def _dark_kind(run: Run) -> str | None:
    """``steady`` or ``cycling``, for a run that has been measured after one such test."""
    with suppress(InputError):
        return "cycling" if of_run(run, [])[0].swing_k else "steady"
    return None


def _accelerations(runs: Sequence[Run]) -> list[Section]:
    """A fit for each procedure that was run at several stress levels."""
    groups: dict[tuple[str, ...], list[Run]] = {}
    for run in runs:
        groups.setdefault(tuple(test.procedure for test in run.header.tests), []).append(run)
    sections = []
    for alike in groups.values():
        usable = [run for run in alike if len(alike) > 1 and _dark_kind(run)]
        if len({programme(run) for run in usable}) > 1:
            try:
                result = fit_acceleration(usable, sites=_weather_of(usable[0]))
                sections.append(_section("Acceleration", result, acceleration_view))
            except InputError as error:
                sections.append(Section("Acceleration", [Text(f"Not fitted: {error}.", "note")]))
    return sections


def _populations(runs: Sequence[Run]) -> list[Section]:
    with suppress(InputError):
        if (result := fit_population(runs)).distributions:
            return [_section("Population", result, population_view)]
    return []
