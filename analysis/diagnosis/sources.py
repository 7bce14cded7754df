"""One diagnosis for every kind of source: a run, an outdoor log, or before and after values."""

from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np

from pvaging.analysis.degradation import stage_table
from pvaging.analysis.diagnosis import signatures
from pvaging.analysis.diagnosis.daily import WINDOWS_D, Day, Outdoors, diagnose_days
from pvaging.analysis.diagnosis.losses import Measured
from pvaging.analysis.diagnosis.operation import TOLERANCE_PCT, check_gamma, check_tolerance
from pvaging.analysis.diagnosis.result import Diagnosis
from pvaging.analysis.diagnosis.staged import STRESS, diagnose_stages, measurements
from pvaging.analysis.diagnosis.stress import STRESS_WORDS, Stress, StressRecord, stress_from_words
from pvaging.analysis.outdoor.loading import read_log, read_record
from pvaging.analysis.outdoor.record import OperatingRecord
from pvaging.analysis.tables import ReadOptions, TableFile, fields, open_table
from pvaging.results_schema import names
from pvaging.results_schema.errors import InputError
from pvaging.results_schema.run import Run
from pvaging.results_schema.store import is_run, read_run

_FLASHER_W_M2 = (900, 1100)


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
            return _diagnose_rig(outdoors, tolerance_pct, told, initial, gamma_pct_k)
    elif _is_log(file := open_table(Path(source), options)):
        return _diagnose_log(file, tolerance_pct, told, initial, gamma_pct_k)
    if initial_w is not None or gamma_pct_k is not None:
        place = f"run '{source.header.name}'" if isinstance(source, Run) else source
        raise InputError(
            f"{place}: --initial and --gamma are for operating data (time, power, irradiance and "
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
    if not file.has(fields.TIME, fields.IRRADIANCE) or file.has(STRESS):
        return False
    light = fields.IRRADIANCE.but(many=True)
    levels = file.read([], [light]).many(light)
    flashed = levels.min().min() >= _FLASHER_W_M2[0] and levels.max().max() <= _FLASHER_W_M2[1]
    return not (
        flashed and any(map(file.has, (fields.STAGE, fields.ISC, fields.PMAX.but(fallback=()))))
    )


def _diagnose_log(
    file: TableFile, tolerance: float, told: Stress, initial: Measured | None, gamma: float | None
) -> Diagnosis:
    record = read_log(file)
    if all(module.temperature_c is None for module in record.modules.values()):
        raise InputError(
            f"{record.name}: has no module temperature, without which power cannot be corrected "
            "to 25 °C; name its column with --column module_temperature=HEADER"
        )
    if gamma is None:
        raise InputError(
            f"{record.name}: correcting a log to 25 °C needs the power's temperature coefficient; "
            'give it in %/K, and the initial power, as in --gamma -0.4 --initial "250 W"'
        )
    check_gamma(gamma)
    warnings = list(record.warnings)
    if -0.02 < gamma < 0:
        warnings.append(f"--gamma is in %/K, and {gamma:g} looks like a fraction: {100 * gamma:g}?")
    if initial is None:
        if record.day[-1] - record.day[0] < WINDOWS_D[0]:
            raise InputError(
                f"{record.name}: is too short to hold its end against its first week; give the "
                'initial power, as in --initial "250 W"'
            )
        warnings.append(
            "no --initial was given, so each module is held against its own first days; another "
            "season, or dirt, can pass for a loss of a few per cent"
        )
    found = signatures.from_columns(file, record, gamma)
    samples = [
        diagnose_days(Outdoors(record, id, gamma, tolerance, initial, found.get(id, {}), told))
        for id in record.modules
    ]
    return Diagnosis(samples, tolerance, False, record.source, [*warnings, *record.notes])


def _diagnose_rig(
    run: Run, tolerance: float, told: Stress, initial: Measured | None, gamma: float | None
) -> Diagnosis:
    record = read_record(run)
    swept, flashed = signatures.from_sweeps(run, record), _first_measurements(run)
    samples = []
    for id, sample in record.samples.items():
        plate = sample.nameplate
        label = Measured(plate.pmax_w, plate.isc_a, plate.voc_v, np.nan, plate.imp_a, plate.vmp_v)
        known = flashed.get(id, label)
        module = Outdoors(
            record,
            id,
            plate.gamma_pmax_pct_k if gamma is None else gamma,
            tolerance,
            initial or known,
            swept.get(id, {}),
            told,
            partial(_stress_until, run, record, StressRecord(run.readings, id)),
        )
        samples.append(diagnose_days(module))
    warnings = list(record.warnings)
    if not initial and (labelled := [id for id in record.samples if id not in flashed]):
        warnings.append(
            f"held against the nameplate, which may be off by its own tolerance, since no initial "
            f"power was measured: {', '.join(labelled)}"
        )
    return Diagnosis(samples, tolerance, run.header.simulated, None, warnings)


def _first_measurements(run: Run) -> dict[str, Measured]:
    frame = stage_table(run).frame
    first = frame[frame["pmax_w"] > 0].drop_duplicates("sample")
    return dict(zip(first["sample"], measurements(first), strict=True))


def _stress_until(run: Run, record: OperatingRecord, stress: StressRecord, day: Day) -> Stress:
    since_first_s = (
        record.seconds[np.searchsorted(record.day, day, "right") - 1] - record.seconds[0]
    )
    return stress.between(-np.inf, run.readings[names.ELAPSED].iloc[0] + since_first_s)
