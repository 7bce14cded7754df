"""The weather file of a simulated outdoor bench: a typical year by pvlib, or a user's own log."""

import io
import math
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pvaging.analysis.tables import fields, open_table
from pvaging.instruments.simulator.weather import DAY_S, RecordedWeather
from pvaging.results_schema import names
from pvaging.results_schema.errors import InputError

_COLUMNS = {
    names.IRRADIANCE: (-50.0, 2000.0, None),
    names.AIR_TEMPERATURE: (-80.0, 70.0, None),
    names.HUMIDITY: (0.0, 100.0, 60.0),
    names.WIND_SPEED: (0.0, 80.0, 1.0),
}
"""The lowest and highest possible value of each, and what stands in where a file has none."""
_PVLIB_NAMES = {
    "temp_air": names.AIR_TEMPERATURE,
    "relative_humidity": names.HUMIDITY,
    "wind_speed": names.WIND_SPEED,
}
_COMMON_YEAR = 2001
_LONGEST_GAP_S = 6 * 3600


def read_weather(path: Path, tilt: float, start: datetime) -> RecordedWeather:
    """The file's weather as it falls on modules at this tilt, in a simulation from ``start``."""
    try:
        with path.open("rb") as stream:
            head = stream.read(4096).decode("latin-1").removeprefix("\xef\xbb\xbf")
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read ({reason}); check the path") from None
    if kind := _typical_year_kind(head):
        frame, period_s = _typical_year(path, kind, tilt, start.year), 365 * DAY_S
    else:
        frame, period_s = _log(path, start.year), 0.0
    frame = _possible(frame, path)
    seconds = (frame.index - start).total_seconds().to_numpy()
    period_s = period_s or (math.floor((seconds[-1] - seconds[0]) / DAY_S) + 1) * DAY_S
    columns = [frame[name].to_numpy(float) for name in _COLUMNS]
    # Loggers often skip the night, and a line across it would make the night bright.
    gaps = np.flatnonzero(np.diff(seconds, append=seconds[0] + period_s) > _LONGEST_GAP_S)
    columns[0] = np.maximum(columns[0], 0.0)
    columns[0][gaps] = columns[0][(gaps + 1) % len(seconds)] = 0.0
    return RecordedWeather(seconds, columns, period_s)


def _typical_year_kind(head: str) -> str | None:
    for kind, pattern in [
        ("EPW", r"LOCATION,"),
        ("TMY3", r".*[\r\n]+Date \(MM/DD/YYYY\),"),
        ("PSM3", r"Source,Location ID,"),
    ]:
        if re.match(pattern, head):
            return kind
    return None


def _typical_year(path: Path, kind: str, tilt: float, year: int) -> pd.DataFrame:
    """Each row at the middle of its interval, in this year, with the sun where it then stands."""
    from pvlib import iotools

    reader, to_middle = {
        "EPW": (iotools.read_epw, "30min"),
        "TMY3": (iotools.read_tmy3, "-30min"),
        "PSM3": (iotools.read_nsrdb_psm4, "0min"),  # the two versions share their layout
    }[kind]
    text = path.read_bytes().removeprefix(b"\xef\xbb\xbf").decode("latin-1")
    try:
        data, site = reader(io.StringIO(text, newline=None))
        data = data.rename(columns={"DNI (W/m^2))": "dni"})  # as SolarAnywhere spells it
        data.index = _in_year(data.index, year) + pd.Timedelta(to_middle)
        data[names.IRRADIANCE] = _in_plane(data, site["latitude"], site["longitude"], tilt)
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path}: begins like a {kind} file but cannot be read as one ({error!s:.80}); "
            "use the file as it was published"
        ) from None
    frame = data.rename(columns=_PVLIB_NAMES)
    return frame[frame.index < frame.index.min() + pd.Timedelta(days=365)]


def _in_year(times: Any, year: int) -> Any:
    """A typical year takes each month from another year. A leap day joins the first of March."""
    first_days = pd.date_range(
        f"{_COMMON_YEAR}-01-01", periods=12, freq="MS"
    ).day_of_year.to_numpy()
    days = first_days[times.month - 1] + times.day.to_numpy() - 2
    since = pd.to_timedelta(days, unit="D") + (times - times.normalize())
    return (pd.Timestamp(year, 1, 1, tzinfo=times.tz) + since).tz_convert(UTC)


def _in_plane(data: pd.DataFrame, latitude: float, longitude: float, tilt: float) -> Any:
    from pvlib import irradiance, solarposition

    sun = solarposition.ephemeris(data.index, latitude, longitude)
    light = {part: data[part].to_numpy(float) for part in ("dni", "ghi", "dhi")}
    return irradiance.get_total_irradiance(
        tilt,
        180 if latitude >= 0 else 0,
        sun["apparent_zenith"].to_numpy(),
        sun["azimuth"].to_numpy(),
        **light,
    )["poa_global"]


def _log(path: Path, year: int) -> pd.DataFrame:
    """Its irradiance is taken as that in the modules' plane, and a time with no zone as UTC."""
    try:
        file = open_table(path)
        air = fields.AIR_TEMPERATURE if file.has(fields.AIR_TEMPERATURE) else fields.TEMPERATURE
        table = file.read(
            [fields.TIME, fields.IRRADIANCE, air], [fields.HUMIDITY, fields.WIND_SPEED]
        )
    except InputError as error:
        # The reader's own mends are command-line flags, which bench.toml does not have.
        problem = re.split(r"[,;] (?:or )?[^,;]*--[a-z]", str(error))[0]
        raise InputError(
            f"{problem}. A weather file is TMY3, EPW, PSM3, or a table with the columns "
            f"time, {names.IRRADIANCE} and {names.AIR_TEMPERATURE}"
        ) from None
    frame = table.frame.set_index("time").rename(columns={air.name: names.AIR_TEMPERATURE})
    times = frame.index.tz_localize(UTC)
    if not times.is_monotonic_increasing and _in_year(times, _COMMON_YEAR).is_monotonic_increasing:
        times = _in_year(times, year)
    frame.index = times - pd.Timedelta(hours=table.utc_offset_h or 0)
    return frame


def _possible(frame: pd.DataFrame, path: Path) -> pd.DataFrame:
    """The rows in order of time, without the codes that stand for missing values."""
    frame = frame[~frame.index.duplicated()].sort_index().reindex(columns=list(_COLUMNS))
    for name, (low, high, stand_in) in _COLUMNS.items():
        values = pd.to_numeric(frame[name], errors="coerce")
        values = values.where(values.between(low, high))
        frame[name] = values if stand_in is None else values.fillna(stand_in)
    frame = frame.dropna()
    if len(frame) < 2:
        raise InputError(
            f"{path}: has fewer than two rows with a possible irradiance and air temperature; "
            "check its units"
        )
    return frame
