"""One IV sweep, and its place in the record."""

from pvaging.bench.engine.activities.station import Station
from pvaging.bench.engine.sensing import temperature_channel
from pvaging.results_schema import names
from pvaging.results_schema.records import Curve, Sample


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
