"""Diagnosis of every module of an outdoor run or log."""

from functools import partial

import numpy as np

from pvaging.analysis.degradation import stage_table
from pvaging.analysis.diagnosis import signatures
from pvaging.analysis.diagnosis.daily import WINDOWS_D, Day, Outdoors, diagnose_days
from pvaging.analysis.diagnosis.exposure import StressRecord
from pvaging.analysis.diagnosis.losses import Measured, measurements
from pvaging.analysis.diagnosis.operation import check_gamma
from pvaging.analysis.diagnosis.result import Diagnosis
from pvaging.analysis.diagnosis.stress import Stress
from pvaging.analysis.outdoor.loading import read_record
from pvaging.analysis.outdoor.logs import read_log
from pvaging.analysis.outdoor.record import OperatingRecord
from pvaging.analysis.tables import TableFile
from pvaging.results_schema import names
from pvaging.results_schema.errors import InputError
from pvaging.results_schema.run import Run


def diagnose_log(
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


def diagnose_rig(
    run: Run, tolerance: float, told: Stress, initial: Measured | None, gamma: float | None
) -> Diagnosis:
    record = read_record(run)
    swept, flashed = signatures.from_sweeps(run, record), _starting_values(run)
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


def _starting_values(run: Run) -> dict[str, Measured]:
    """Each sample as last measured before it went outdoors, which the daily alert uses too."""
    frame = stage_table(run).frame
    last = frame[frame["pmax_w"] > 0].drop_duplicates("sample", keep="last")
    return dict(zip(last["sample"], measurements(last), strict=True))


def _stress_until(run: Run, record: OperatingRecord, stress: StressRecord, day: Day) -> Stress:
    since_first_s = (
        record.seconds[np.searchsorted(record.day, day, "right") - 1] - record.seconds[0]
    )
    return stress.between(-np.inf, run.readings[names.ELAPSED].iloc[0] + since_first_s)
