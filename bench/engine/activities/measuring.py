"""IV measurements: at a controlled temperature under the lamp, or on the lab's flasher."""

from math import isfinite

from pvaging.analysis.iv import stc_parameters
from pvaging.bench.engine.activities import recovery
from pvaging.bench.engine.activities.asking import await_answers
from pvaging.bench.engine.activities.station import Interval, Station
from pvaging.bench.engine.activities.sweeping import record_curve, sweep
from pvaging.bench.engine.logbook import Logbook
from pvaging.bench.engine.progress import ClimateDemand, OutputDemand
from pvaging.bench.engine.sensing import Reading, temperature_channel
from pvaging.bench.engine.wiring import position_of
from pvaging.procedures.steps import Light, Measure
from pvaging.results_schema import names
from pvaging.results_schema.conditions import Band
from pvaging.results_schema.records import Curve, Sample
from pvaging.results_schema.run import calibrated_curve
from pvaging.results_schema.status import Question

_LAMP_SETTLING_S = 1.0
_LEVELLING_S = 1800.0
"""For modules to follow a chamber's air. What is then left is an offset, and is steered out."""
_LONGEST_LIT_S = 3600.0
"""For a chamber to cool modules back into their band under the lamp."""
_LAMP_REST_S = 300.0
_IN_THE_ROOM = Band(low=15, high=50)
"""Nothing controls the temperature of a module outside the chamber; its curve is translated."""
_WARMING_UP = "the lamp is not ready"
_ALARM = "measuring"


def measure(step: Measure, station: Station, interval: Interval) -> bool:
    book, state = station.book, station.book.progress.step
    state.stage = state.stage or _stage_name(step, station)
    recovery.watch(book)
    take = _trace if station.devices.rig.tracer else _flash
    if not take(step, station, interval):
        return False
    recovery.end(book)
    station.must_publish = True
    return True


def _trace(step: Measure, station: Station, interval: Interval) -> bool:
    book, progress, state = station.book, station.book.progress, station.book.progress.step
    if not state.begun:
        state.begun = True  # already here, since each curve is committed
        progress.outputs = OutputDemand()
        progress.climate = ClimateDemand(step.temperature_c, rate_k_h=80.0, dry_first=True)
        station.outputs.follow(progress.outputs, interval.now)
    state.stalled_s += interval.seconds
    if _pending(book) and (progress.outputs.light or _may_strike(step, station, interval)):
        progress.outputs = OutputDemand(light=Light(irradiance_w_m2=step.irradiance_w_m2))
        _measure_pending(step, station, interval)
    if _pending(book):
        if progress.climate and (progress.outputs.light or state.spent_s >= _LEVELLING_S):
            progress.climate.steer, progress.climate.rate_k_h = True, None
        return False
    progress.outputs = OutputDemand()
    progress.climate = ClimateDemand(step.temperature_c, dry_first=True)
    progress.raised.pop(_ALARM, None)
    station.outputs.set_light(None)
    return station.outputs.connect(None)


def _pending(book: Logbook) -> list[Sample]:
    return [sample for sample in book.samples if sample.id not in book.progress.step.done]


def _band(step: Measure, station: Station, sample: Sample) -> Band:
    outside = position_of(station.devices.rig, sample).outside
    return _IN_THE_ROOM if outside else Band.around(step.temperature_c, step.tolerance_k)


def _may_strike(step: Measure, station: Station, interval: Interval) -> bool:
    """The lamp warms the modules, so it waits until they are well inside the band, if they can."""
    progress, state, rig = station.book.progress, station.book.progress.step, station.devices.rig
    if rig.chamber is None or progress.climate_state.reference_c == step.temperature_c:
        state.spent_s += interval.seconds
    if progress.elapsed_s < state.next_sweep_s:
        return False
    pending, inner = _pending(station.book), Band.around(step.temperature_c, step.tolerance_k / 2)
    astray = [_astray(step, station, each, interval.now) for each in pending]
    if all(astray):
        state.obstacle = astray[0]
        return False
    inside = [each for each in pending if not position_of(rig, each).outside]
    if all(inner.holds(interval.now[temperature_channel(each)]) for each in inside):
        return True
    return state.spent_s >= (_LEVELLING_S if rig.chamber else _LAMP_REST_S)


def _astray(step: Measure, station: Station, sample: Sample, reading: Reading) -> str:
    """In words, if the sample is outside its temperature band."""
    band, module_c = _band(step, station, sample), reading[temperature_channel(sample)]
    if band.holds(module_c):
        return ""
    return f"{sample.id} is at {module_c:.1f} °C, outside {band.describe('°C')}"


def _measure_pending(step: Measure, station: Station, interval: Interval) -> None:
    """Those that can be measured before the next reading is due, the connected one first."""
    book, state = station.book, station.book.progress.step
    pending = sorted(_pending(book), key=lambda sample: sample != station.outputs.selected)
    for sample in pending:
        state.obstacle = _astray(step, station, sample, interval.now) or _measure_sample(
            step, station, sample
        )
        # Moving on would put the lamp out again where there are passive loads.
        if state.obstacle == _WARMING_UP or (not state.obstacle and station.spare_s() <= 0):
            return
    if len(_pending(book)) == len(pending):
        state.lit_s += interval.seconds
    if _pending(book):
        _spare_the_lamp(step, station)


def _spare_the_lamp(step: Measure, station: Station) -> None:
    """Light that gives no curve only ages the samples, so it goes out for a while."""
    book, progress, state = station.book, station.book.progress, station.book.progress.step
    now = station.sensors.calibrated(station.sensors.glance())
    if all(astray := [_astray(step, station, each, now) for each in _pending(book)]):
        state.obstacle = astray[0]
        longest_s = _LONGEST_LIT_S if station.devices.rig.chamber else 0.0
    else:
        longest_s = max(2 * _LAMP_REST_S, 4 * book.header.interval_s)
    if state.lit_s < longest_s:
        return
    if state.lit_s:
        message = f"{state.stage} cannot be measured: {state.obstacle}. It is tried again."
        book.raise_alarm(_ALARM, "warning", message)
    progress.outputs, state.lit_s = OutputDemand(), 0.0
    state.next_sweep_s, state.spent_s = progress.elapsed_s + _LAMP_REST_S, 0.0
    progress.climate = ClimateDemand(step.temperature_c, dry_first=True)


def _measure_sample(step: Measure, station: Station, sample: Sample) -> str:
    """Record its curve, or else say what is in the way."""
    book, state = station.book, station.book.progress.step
    if not station.outputs.connect(sample):
        return f"{sample.id} cannot be connected to the tracer"
    if not station.outputs.set_light(book.progress.outputs.light):
        return _WARMING_UP
    station.devices.rig.clock.sleep(_LAMP_SETTLING_S)
    now = station.sensors.calibrated(station.sensors.glance())
    if obstacle := _unfit(step, station, sample, now):
        return obstacle
    if (raw := sweep(station, sample, state.stage)) is None:
        return "the tracer fails"
    curve = calibrated_curve(raw, book.header.calibrations)
    during = {
        temperature_channel(sample): curve.module_temperature_c,
        names.IRRADIANCE: curve.irradiance_w_m2,
    }
    if obstacle := _unfit(step, station, sample, during):
        return obstacle
    book.open_stage(state.stage, step.role)
    record_curve(station, raw)
    state.done.append(sample.id)
    state.stalled_s = state.lit_s = 0.0
    _evaluate(book, sample, curve)
    station.commit()
    return ""


def _unfit(step: Measure, station: Station, sample: Sample, reading: Reading) -> str:
    band, irradiance = step.irradiance_band, reading[names.IRRADIANCE]
    if band.holds(irradiance):
        return _astray(step, station, sample, reading)
    return f"the light is {irradiance:.0f} W/m², outside {band.describe('W/m²')}"


def _evaluate(book: Logbook, sample: Sample, curve: Curve) -> None:
    found = stc_parameters(curve, sample.nameplate)
    values = {name: getattr(found, name) for name in ("pmax_w", "isc_a", "imp_a")}
    known = {name: float(v) for name, v in values.items() if v is not None and isfinite(v)}
    if "pmax_w" in known:
        book.note_parameters(sample.id, curve.stage, known)
    else:
        message = f"{sample.id} gave no Pmax at {curve.stage}; check it and its wiring"
        book.event("finding", message, sample.id, finding="no_curve")


def _flash(step: Measure, station: Station, interval: Interval) -> bool:
    book = station.book
    samples = tuple(sample.id for sample in book.samples)
    question = Question(
        topic="flash",
        prompt=f"Flash the samples for the stage {book.progress.step.stage}, and give the file.",
        expects="flash",
        stage=book.progress.step.stage,
        test=book.progress.test,
        samples=samples,
        answers_needed=len(samples),
    )
    return await_answers(question, station, interval)


def _stage_name(step: Measure, station: Station) -> str:
    progress = station.book.progress
    name = step.stage.replace("{n}", str(progress.rounds[-1] + 1 if progress.rounds else 1))
    unique, count = name, 1
    while unique in progress.stages:
        count += 1
        unique = f"{name} ({count})"
    return unique
