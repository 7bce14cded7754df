"""A run in memory, whether it came from a journal or from HDF5 files."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pvaging.results_schema import names
from pvaging.results_schema.errors import InputError, suggest
from pvaging.results_schema.records import Curve, Entry, Event, Header, RunState, Sample, Stage


@dataclass(frozen=True)
class Run:
    """Everything that a run recorded. Raw values are kept; calibrated ones are derived."""

    header: Header
    state: RunState
    raw_readings: pd.DataFrame
    """A row a reading: ``time_utc``, ``elapsed_s``, ``test``, ``exposing`` and the channels."""
    raw_curves: tuple[Curve, ...] = ()
    stages: tuple[Stage, ...] = ()
    events: tuple[Event, ...] = ()
    entries: tuple[Entry, ...] = ()
    attachments: Mapping[str, bytes] = field(default_factory=dict)
    record_hash: str = ""
    """The end of the journal's hash chain: it stands for all that is above."""

    @cached_property
    def readings(self) -> pd.DataFrame:
        """The readings with each channel's calibration applied. A missing value is NaN."""
        corrected = self.raw_readings.copy(deep=False)
        for channel in self.header.calibrations.keys() & set(corrected.columns):
            corrected[channel] = self._correct(channel, corrected[channel].to_numpy())
        return corrected

    @cached_property
    def curves(self) -> tuple[Curve, ...]:
        """The curves with the calibrations applied; they are not translated to STC."""
        return tuple(
            replace(
                curve,
                voltage_v=self._correct(names.IV_VOLTAGE, curve.voltage_v),
                current_a=self._correct(names.IV_CURRENT, curve.current_a),
                irradiance_w_m2=self._correct(names.IRRADIANCE, curve.irradiance_w_m2),
                module_temperature_c=self._correct(
                    names.sample_channel(curve.sample, names.MODULE_TEMPERATURE),
                    curve.module_temperature_c,
                ),
            )
            for curve in self.raw_curves
        )

    @cached_property
    def standing_entries(self) -> tuple[Entry, ...]:
        """The operators' entries that no later one supersedes."""
        superseded = {entry.supersedes for entry in self.entries}
        return tuple(entry for entry in self.entries if entry.number not in superseded)

    def sample(self, sample_id: str) -> Sample:
        samples = {sample.id: sample for sample in self.header.samples}
        if sample_id not in samples:
            raise InputError(f"the run has no sample '{sample_id}'; {suggest(sample_id, samples)}")
        return samples[sample_id]

    def _correct(self, channel: str, raw: Any) -> Any:
        calibration = self.header.calibrations.get(channel)
        return calibration.correct(raw) if calibration else raw


def readings_frame(columns: Mapping[str, Any]) -> pd.DataFrame:
    """Stored columns, all plain numbers, as the frame that a ``Run`` holds."""
    microseconds = np.rint(np.asarray(columns[names.TIME]) * 1e6).astype("int64")
    typed = {
        names.TIME: pd.DatetimeIndex(microseconds.view("datetime64[us]"), tz="UTC"),
        names.TEST: np.asarray(columns[names.TEST], dtype="int64"),
        names.EXPOSING: np.asarray(columns[names.EXPOSING], dtype=bool),
    }
    return pd.DataFrame({**columns, **typed}, copy=False)
