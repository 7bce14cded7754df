"""One diagnosis for every kind of source: a run, an outdoor log, or before and after values."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from pvaging.analysis.diagnosis.losses import Measured
from pvaging.analysis.diagnosis.operation import TOLERANCE_PCT, check_tolerance
from pvaging.analysis.diagnosis.result import Diagnosis
from pvaging.analysis.diagnosis.staged import diagnose_stages
from pvaging.analysis.diagnosis.stress import STRESS_WORDS, stress_from_words
from pvaging.analysis.tables import ReadOptions, TableFile, fields, open_table
from pvaging.results_schema import names
from pvaging.results_schema.errors import InputError
from pvaging.results_schema.run import Run
from pvaging.results_schema.store import is_run, read_run

_FLASHER_SPREAD_W_M2 = 200


def diagnose(
    source: Run | str | PathLike[str],
    *,
    tolerance_pct: float | None = None,
    stress: str = "",
    initial_w: float | None = None,
    gamma_pct_k: float | None = None,
    options: ReadOptions | None = None,
) -> Diagnosis:
    """Whether each module has lost more than the tolerance, and the likely causes if so.

    The tolerance is an outdoor run's own, or else 1 %. ``stress`` adds, in words, what the source
    does not show. ``initial_w`` and ``gamma_pct_k`` are for operating data: a log needs γ, and
    without an initial power is held against its own first week.
    """
    if (told := stress_from_words(stress)) is None:
        raise InputError(
            f"the stress '{stress}' is not understood; use words such as {STRESS_WORDS}"
        )
    if not isinstance(source, Run) and is_run(source):
        source = read_run(source)
    monitors = _monitors(source) if isinstance(source, Run) else {}
    if tolerance_pct is None:
        tolerance_pct = next(reversed(monitors.values()), TOLERANCE_PCT)
    check_tolerance(tolerance_pct)
    initial = None if initial_w is None else Measured(initial_w)
    if isinstance(source, Run):
        if outdoors := _outdoor_part(source, list(monitors)):
            from pvaging.analysis.diagnosis.outdoors import diagnose_rig

            return diagnose_rig(outdoors, tolerance_pct, told, initial, gamma_pct_k)
    elif _is_log(file := open_table(Path(source), options)):
        from pvaging.analysis.diagnosis.outdoors import diagnose_log

        return diagnose_log(file, tolerance_pct, told, initial, gamma_pct_k)
    if initial_w is not None or gamma_pct_k is not None:
        place = f"run '{source.header.name}'" if isinstance(source, Run) else source
        raise InputError(
            f"{place}: --initial and --gamma are for operating data (power, irradiance and "
            "module temperature), and this holds stages at STC; leave them out"
        )
    return diagnose_stages(source, tolerance_pct, told, options)


def _monitors(run: Run) -> dict[int, float]:
    """The tolerance of each test that monitors modules outdoors, by the test's index."""
    return {
        index: step.get("tolerance_pct", TOLERANCE_PCT)
        for index, test in enumerate(run.header.tests)
        for step in test.steps
        if step.get("kind") == "monitor"
    }


def _outdoor_part(run: Run, tests: list[int]) -> Run | None:
    """The run with its outdoor readings alone, unless stages measured after them tell more."""
    readings = run.raw_readings
    if not any(names.split_channel(str(name))[1] == names.POWER for name in readings):
        return None
    if run.header.tests:
        readings = readings[readings[names.TEST].isin(tests)]
    if not readings[names.EXPOSING].any():
        return None
    last_s = readings[names.ELAPSED][readings[names.EXPOSING].astype(bool)].max()
    measured_later = len(run.stages) > 1 and run.stages[-1].elapsed_s >= last_s
    return None if measured_later else replace(run, raw_readings=readings)


def _is_log(file: TableFile) -> bool:
    """Whether rows are moments under the sky, rather than flashes that note their irradiance."""
    light = fields.IRRADIANCE.but(many=True)
    if not file.has(light) or file.has(fields.STAGE.but(fallback=())):
        return False
    if not any(map(file.has, (fields.STAGE, fields.ISC, fields.PMAX.but(fallback=())))):
        return True
    levels = file.read([], [light]).many(light)
    return bool((levels.max() - levels.min()).max() > _FLASHER_SPREAD_W_M2)
