"""Taking a reading: from the instruments' answers to the record's channels."""

from collections import defaultdict
from collections.abc import Mapping
from math import isnan, nan

from pvaging.bench.engine import wiring
from pvaging.bench.engine.devices import Devices
from pvaging.bench.engine.logbook import Logbook
from pvaging.instruments.roles import OperatingPoint
from pvaging.results_schema import names
from pvaging.results_schema.names import sample_channel
from pvaging.results_schema.records import Sample

Reading = Mapping[str, float]
"""By channel. Any channel can be looked up; one that was not read is NaN."""
_UNREAD = OperatingPoint(nan, nan)


class Sensors:
    def __init__(self, devices: Devices, book: Logbook) -> None:
        self._devices, self._book, self._rig = devices, book, devices.rig
        self.channels = book.journal.channels()
        self.chamber_alarms: tuple[str, ...] = ()
        self.supply_points: dict[str, OperatingPoint] = {}
        """Of the supplies that are on, at the last reading."""
        self.load_points: dict[str, OperatingPoint] = {}
        self.latest: Reading | None = None
        self.wire()

    def wire(self) -> None:
        """Work out the channels for the samples that are present."""
        rig, book, needs = self._rig, self._book, self._devices.needs
        self._renames: dict[str, str] = {}
        for sample in book.samples:
            if sensor := wiring.position_of(rig, sample).temperature_channel:
                self._renames[sensor] = temperature_channel(sample)
        self.module_channels = [
            channel
            for channel in map(temperature_channel, book.stressed)
            if channel in self._renames.values()
        ]
        """The temperatures of the stressed samples that have a sensor."""
        sensors = {position.temperature_channel for position in rig.positions.values()}
        self._renames |= {channel: channel for channel in rig.channels if channel not in sensors}
        self.supplied = wiring.strings(rig, book.stressed, "supply") if needs.currents else {}
        self.loaded = wiring.strings(rig, book.stressed, "load") if needs.tracks else {}

        climate = (names.AIR_TEMPERATURE, names.HUMIDITY)
        setpoints = (names.TEMPERATURE_SETPOINT, names.HUMIDITY_SETPOINT)
        wanted = [*(climate + setpoints if rig.chamber else ()), *self._renames.values()]
        for strings, quantities in (
            (self.supplied, [names.SUPPLY_CURRENT]),
            (self.loaded, [names.VOLTAGE, names.CURRENT, names.POWER]),
        ):
            samples = (sample for string in strings.values() for sample in string)
            wanted += [sample_channel(each.id, name) for each in samples for name in quantities]
        if new := [channel for channel in dict.fromkeys(wanted) if channel not in self.channels]:
            self.channels += new
            book.journal.add_channels(self.channels)

    def record(self, exposing: bool) -> Reading:
        """Read everything and journal it raw. What is returned is calibrated, for control."""
        raw: defaultdict[str, float] = defaultdict(_missing)
        self._read_chamber(raw)
        self._read_loggers(raw)
        self._read_sources(raw)
        progress = self._book.progress
        test = min(progress.test, len(self._book.plan) - 1)
        fixed = [progress.unix_s, progress.elapsed_s, test, exposing]
        self._book.journal.add_reading(fixed + [raw[channel] for channel in self.channels])
        progress.readings += 1
        self.latest = self.calibrated(raw)
        return self.latest

    def sources_answered(self) -> bool:
        """Whether every supply and load that is on gave its current, at the last reading."""
        points = (*self.supply_points.values(), *self.load_points.values())
        return not any(isnan(point.current_a) for point in points)

    def glance(self) -> Reading:
        """The loggers' raw values, for the conditions of a sweep. Nothing is journalled."""
        raw: defaultdict[str, float] = defaultdict(_missing)
        self._read_loggers(raw)
        return raw

    def calibrated(self, raw: Reading) -> Reading:
        calibrations = self._book.header.calibrations
        if not calibrations:
            return raw
        corrected = {key: float(calibrations[key].correct(raw[key])) for key in calibrations}
        return defaultdict(_missing, {**raw, **corrected})

    def _read_chamber(self, raw: dict[str, float]) -> None:
        if (chamber := self._rig.chamber) is None:
            return
        if climate := self._devices.ask(chamber, chamber.read_climate):
            raw[names.AIR_TEMPERATURE], raw[names.HUMIDITY], self.chamber_alarms = climate
        if setpoints := self._devices.told(chamber, "climate"):
            raw[names.TEMPERATURE_SETPOINT] = setpoints[0]
            raw[names.HUMIDITY_SETPOINT] = nan if setpoints[1] is None else setpoints[1]

    def _read_loggers(self, raw: dict[str, float]) -> None:
        for logger in self._rig.loggers.values():
            values = self._devices.ask(logger, logger.read_channels) or {}
            for sensor, value in values.items():
                if channel := self._renames.get(sensor):
                    raw[channel] = value

    def _read_sources(self, raw: dict[str, float]) -> None:
        """A source that is known to be off is not asked: no current flows in it."""
        self.supply_points, self.load_points = {}, {}
        for name, string in self.supplied.items():
            supply, current_a = self._rig.supplies[name], 0.0
            if self._devices.told(supply, "output") != ():
                point = self._devices.ask(supply, supply.read_point) or _UNREAD
                self.supply_points[name], current_a = point, point.current_a
            for sample in string:
                raw[sample_channel(sample.id, names.SUPPLY_CURRENT)] = current_a
        for name, string in self.loaded.items():
            load = self._rig.loads[name]
            if self._devices.told(load, "output") == ():
                continue
            point = self.load_points[name] = self._devices.ask(load, load.read_point) or _UNREAD
            voltage_v = point.voltage_v / len(string)
            for sample in string:
                raw[sample_channel(sample.id, names.VOLTAGE)] = voltage_v
                raw[sample_channel(sample.id, names.CURRENT)] = point.current_a
                raw[sample_channel(sample.id, names.POWER)] = voltage_v * point.current_a


def temperature_channel(sample: Sample) -> str:
    return sample_channel(sample.id, names.MODULE_TEMPERATURE)


def _missing() -> float:
    return nan
