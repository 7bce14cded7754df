"""Runs whose every value is known, written straight into a journal."""

import math
from datetime import UTC, datetime, timedelta

from pvaging.procedures.steps import Hold, Monitor, Ramp, Repeat
from pvaging.results_schema.conditions import Band, Conditions
from pvaging.results_schema.hdf5.publishing import publish
from pvaging.results_schema.journal.codec import Attachment
from pvaging.results_schema.journal.writer import JournalWriter
from pvaging.results_schema.records import (
    Calibration,
    Entry,
    Event,
    Header,
    Nameplate,
    PlannedTest,
    Sample,
)
from pvaging.results_schema.status import Status

START = datetime(2026, 1, 1, tzinfo=UTC)
MARKUP = '<img src=x onerror="alert(1)">/组件'
FORMULA = "=1+1"
SPIKE_ROW, SPIKE_C = 1234, 99.0
PNG = b"\x89PNG\r\n\x1a\n"
FLASHES = b"Serial,Pmax [W],Isc [A],Voc [V]\n" + b"".join(
    b"SN-000%d,37%d,9.64,48.1\n" % (n, n) for n in (1, 2, 3)
)
PLATE = Nameplate(
    pmax_w=250, isc_a=8.8, voc_v=37.5, imp_a=8.3, vmp_v=30.1, area_m2=1.6, cells_in_series=60
)
HOLD = Hold(
    duration_s=3600,
    settle_s=600,
    conditions=Conditions(temperature_c=Band.around(85, 2), humidity_pct=Band.around(85, 5)),
)


def chamber(folder, minutes=3000, outage=(0, 0), published=False, **status):
    """The air reads 84 °C, which its calibration makes 85, but for one spike."""
    steps = [Ramp(temperature_c=85), Repeat(steps=(Ramp(temperature_c=85), HOLD), times=2), HOLD]
    header = _header(
        f"Damp heat {MARKUP}",
        [Sample(id=MARKUP, serial="SN-0042", nameplate=PLATE), Sample(id=FORMULA, nameplate=PLATE)],
        steps,
        calibrations={"air_temperature_c": Calibration(indicated=(84,), correction=(1,))},
    )
    channels = ["air_temperature_c", "temperature_setpoint_c", "humidity_pct"]
    channels += [f"{sample.id}/module_temperature_c" for sample in header.samples]
    rows = (
        (minute, [SPIKE_C - 1 if minute == SPIKE_ROW else 84, 85, 86, 84.5, 85.5])
        for minute in range(minutes)
        if not outage[0] <= minute < outage[1]
    )
    spike = {"channel": "air_temperature_c", "start_s": 60 * SPIKE_ROW, "seconds": 60, "worst": 99}
    entry = {"number": 1, "kind": "visual", "topic": MARKUP, "stage": MARKUP, "test": 0}
    records = [
        event(0, "step", "Hold", path=[0, 1, 1], step=HOLD.model_dump()),
        event(SPIKE_ROW + 1, "excursion", "air was out of band", **spike),
        event(SPIKE_ROW + 2, "note", MARKUP, MARKUP, by=MARKUP),
        Attachment("photo.html", PNG),
        Attachment("page.png", b"<script>alert(1)</script>"),
        Entry(**_stamp(5), **entry, by=MARKUP, text=MARKUP, attachments=("photo.html", "page.png")),
    ]
    status = {"state": "finished", "step_path": (0, 1, 1), **status}
    return _write(folder, header, channels, rows, records, status, published)


def rig(folder, minutes=3 * 1440, modules=3, noon_utc_h=3, **status):
    """Twelve hours of sine a day, peaking at 1000 W/m²; modules give 80 % of their rating.

    The first module is abnormal from its second day, and the third day is too dull to tell.
    """
    samples = [Sample(id=f"M{n}", position=n, nameplate=PLATE) for n in range(1, modules + 1)]
    quantities = ("voltage_v", "current_a", "power_w", "module_temperature_c")
    channels = ["irradiance_w_m2", "air_temperature_c", "wind_speed_m_s", "inverter_power_w"]
    channels += [f"{sample.id}/{quantity}" for sample in samples for quantity in quantities]

    def row(minute):
        suns = max(math.cos((minute / 60 - noon_utc_h) * math.pi / 12), 0)
        volts = 29.0123 + math.sin(minute) / 7
        module = [volts, 200 * suns / volts, 200 * suns, 20 + 25 * suns]
        return minute, [1000 * suns, 20, 3, 190 * modules * suns, *module * modules]

    def diagnosis(day, sample):
        loss = 5.0 if sample.id == "M1" and day > 1 else 0.2
        found = {"status": "abnormal" if loss > 1 else "normal", "loss_pct": loss}
        found["corrected_power_w"] = 250 * (1 - loss / 100)
        if day == 3:
            found = {"status": "cannot_tell", "loss_pct": None, "corrected_power_w": None}
        return event(1440 * day - 1, "diagnosis", found["status"], sample.id, **found)

    days = range(1, minutes // 1440 + 1)
    records = [diagnosis(day, sample) for day in days for sample in samples]
    header = _header("Roof", samples, [Monitor()])
    status = {"state": "finished", **status}
    return _write(folder, header, channels, map(row, range(minutes)), records, status, False)


def event(minute, kind, message, sample=None, **data):
    return Event(**_stamp(minute), kind=kind, message=message, sample=sample, data=data)


def _stamp(minute):
    return {"time_utc": START + timedelta(minutes=minute), "elapsed_s": 60.0 * minute}


def _header(name, samples, steps, **more):
    steps = tuple(step.model_dump() for step in steps)
    return Header(
        run_id=name,
        name=name,
        started_utc=START,
        simulated=True,
        software_version="1",
        samples=tuple(samples),
        tests=(PlannedTest(name="The test", procedure="profile", parameters={}, steps=steps),),
        **more,
    )


def _write(folder, header, channels, rows, records, status, published):
    folder.mkdir(parents=True, exist_ok=True)
    fields = {"name": header.name, "simulated": True, "saved_utc": datetime.now(UTC), **status}
    saved = Status(**fields, **_stamp(0))
    JournalWriter.create(folder, header, saved, {})
    with JournalWriter.open(folder) as journal:
        journal.add_channels(channels)
        last = None
        for count, (minute, values) in enumerate(rows, 1):
            journal.add_reading([START.timestamp() + 60 * minute, 60 * minute, 0, 1, *values])
            if count % 20_000 == 0:
                journal.commit(saved, {})
            last = (count, minute, values)
        for record in records:
            journal.add(record)
        if last:
            readings = dict(zip(channels, last[2], strict=True))
            saved = Status(**fields, **_stamp(last[1]), samples_logged=last[0], readings=readings)
        journal.commit(saved, {})
        if published:
            list(publish(journal))
    if published:
        for file in folder.glob("journal.sqlite*"):
            file.unlink()
    return folder
