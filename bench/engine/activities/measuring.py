"""IV measurements: at a controlled temperature under the lamp, or on the lab's flasher."""

from math import isfinite

from pvaging.analysis.iv import stc_parameters
from pvaging.bench.engine.activities.asking import await_answers
from pvaging.bench.engine.activities.station import Interval, Station
from pvaging.bench.engine.progress import ClimateDemand, OutputDemand
from pvaging.bench.engine.sensing import temperature_channel
from pvaging.bench.engine.wiring import position_of
from pvaging.procedures.steps import Light, Measure
from pvaging.results_schema import names
from pvaging.results_schema.conditions import Band
from pvaging.results_schema.records import Curve, Sample
from pvaging.results_schema.run import calibrated_curve
from pvaging.results_schema.status import Question

_LAMP_SETTLING_S = 1.0


def measure(step: Measure, station: Station, interval: Interval) -> bool:
    book, progress, state = station.book, station.book.progress, station.book.progress.step
    if not state.begun:
        state.stage = _stage_name(step, station)
    if station.devices.rig.tracer is None:
        return _flash(step, station, interval)
    if not state.begun:
        progress.outputs = OutputDemand()
        progress.climate = ClimateDemand(step.temperature_c, rate_k_h=80.0, dry_first=True)
    state.stalled_s += interval.seconds

    pending = [sample for sample in book.samples if sample.id not in state.done]
    # The lamp warms the modules, so it is struck only once they are well inside the band.
    inner = Band.around(step.temperature_c, step.tolerance_k / 2)
    inside = [each for each in pending if not position_of(station.devices.rig, each).outside]
    ready = all(inner.holds(interval.now[temperature_channel(each)]) for each in inside)
    if pending and (ready or progress.outputs.light):
        progress.outputs = OutputDemand(light=Light(irradiance_w_m2=step.irradiance_w_m2))
        station.outputs.follow(OutputDemand(light=progress.outputs.light), interval.now)
        pending = [each for each in pending if not _measure_sample(step, station, each)]
        if progress.climate:
            progress.climate.steer, progress.climate.rate_k_h = bool(pending), None
    if pending:
        return False
    progress.outputs = OutputDemand()
    station.outputs.set_light(None)
    if not station.outputs.connect(None):
        return False
    station.must_publish = True
    return True


def sweep(station: Station, sample: Sample, stage: str) -> Curve | None:
    """The raw curve of the connected sample, with the mean of the conditions before and after."""
    tracer, book = station.devices.rig.tracer, station.book
    assert tracer
    before, plate = station.sensors.glance(), sample.nameplate
    station.devices.forget(tracer, "output")
    isc_a = plate.isc_a * max(1.0, before[names.IRRADIANCE] / 1000)
    points = station.devices.ask(tracer, lambda: tracer.sweep(plate.voc_v, isc_a))
    if points is None:
        return None
    after = station.sensors.glance()
    temperature_c, irradiance = (
        (before[channel] + after[channel]) / 2
        for channel in (temperature_channel(sample), names.IRRADIANCE)
    )
    return Curve(
        sample=sample.id,
        stage=stage,
        **book.stamp(),
        voltage_v=points[0],
        current_a=points[1],
        module_temperature_c=temperature_c,
        irradiance_w_m2=irradiance,
    )


def record_curve(station: Station, curve: Curve) -> None:
    station.book.journal.add(curve)
    station.book.progress.curves += 1


def _measure_sample(step: Measure, station: Station, sample: Sample) -> bool:
    book, state = station.book, station.book.progress.step
    temperature = Band.around(step.temperature_c, step.tolerance_k)
    irradiance = step.irradiance_band
    if not station.outputs.connect(sample):
        return False
    if not station.outputs.set_light(book.progress.outputs.light):
        return False
    station.devices.rig.clock.sleep(_LAMP_SETTLING_S)
    now = station.sensors.calibrated(station.sensors.glance())
    # Nothing controls the temperature of a module outside the chamber; its curve is translated.
    if position_of(station.devices.rig, sample).outside:
        temperature = Band(low=15, high=50)
    if not temperature.holds(now[temperature_channel(sample)]):
        return False
    if not irradiance.holds(now[names.IRRADIANCE]):
        return False
    if (raw := sweep(station, sample, state.stage)) is None:
        return False
    curve = calibrated_curve(raw, book.header.calibrations)
    if not (
        temperature.holds(curve.module_temperature_c) and irradiance.holds(curve.irradiance_w_m2)
    ):
        return False

    book.open_stage(state.stage, step.role)
    record_curve(station, raw)
    state.done.append(sample.id)
    state.stalled_s = 0.0
    found = stc_parameters(curve, sample.nameplate)
    values = {name: getattr(found, name) for name in ("pmax_w", "isc_a", "imp_a")}
    known = {name: float(v) for name, v in values.items() if v is not None and isfinite(v)}
    if "pmax_w" in known:
        book.note_parameters(sample.id, state.stage, known)
    else:
        message = f"{sample.id} gave no Pmax at {state.stage}; check it and its wiring"
        book.event("finding", message, sample.id, finding="no_curve")
    station.commit()
    return True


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
    answered = await_answers(question, station, interval)
    station.must_publish |= answered
    return answered


def _stage_name(step: Measure, station: Station) -> str:
    progress = station.book.progress
    name = step.stage.replace("{n}", str(progress.rounds[-1] + 1 if progress.rounds else 1))
    unique, count = name, 1
    while unique in progress.stages:
        count += 1
        unique = f"{name} ({count})"
    return unique
