"""The outdoor bench: its skies, and modules of known age."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from pvaging.bench.config.bench_file import parse_bench
from pvaging.bench.config.bench_rig import open_rig
from pvaging.bench.config.bench_weather import read_weather
from pvaging.instruments.simulator.settings import WeatherSettings
from pvaging.instruments.simulator.weather import BuiltInClimate
from pvaging.results_schema.errors import InputError
from tests.instruments.benches import SAMPLES, rig_of, template, trace

NEW_YEAR = datetime(2027, 1, 1, tzinfo=UTC)
GREENSBORO = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"


def hourly(sky):
    """A year of irradiance and air temperature, by day and by the middle of each hour."""
    year = np.array([sky(3600 * (hour + 0.5)) for hour in range(8760)]).reshape(365, 24, 4)
    return year[..., 0], year[..., 1]


def climate(seed=1, **settings):
    return hourly(BuiltInClimate(WeatherSettings(**settings), seed, NEW_YEAR))


@pytest.mark.parametrize("north", [1, -1])
def test_the_built_in_climate_has_nights_and_seasons(north):
    light, air = climate(latitude=north * 45.0)
    assert light[:, :4].max() == 0
    assert light.mean(axis=0).argmax() in (11, 12)
    assert north * (air[182:213].mean() - air[:31].mean()) > 15
    assert 1200 < light.sum() / 1000 < 1900


def test_its_clear_sky_is_near_pvlibs_and_clouds_are_seeded():
    times = pd.date_range("2027-01-01 00:30", periods=8760, freq="h", tz="UTC")
    sun = pvlib.solarposition.ephemeris(times, 36, 0)
    peer = pvlib.clearsky.haurwitz(sun["apparent_zenith"])["ghi"].sum()
    clear, _ = climate(tilt=0.0, cloudiness="0 %")
    assert clear.sum() == pytest.approx(peer, rel=0.05)
    first, again, other = (climate(seed, tilt=0.0)[0].sum() for seed in (1, 1, 2))
    assert first == again != other
    assert 0.6 < first / clear.sum() < 0.85


def test_a_tmy3_file_plays_at_its_own_hours():
    data, _ = pvlib.iotools.read_tmy3(GREENSBORO)
    light, air = hourly(read_weather(GREENSBORO, 0.0, NEW_YEAR))
    five_hours_west = np.roll(data["temp_air"].to_numpy(), 5)
    assert air.ravel() == pytest.approx(five_hours_west)
    assert light.sum() == pytest.approx(data["ghi"].sum(), rel=0.01)


@pytest.mark.parametrize(
    ("name", "noon_utc"),
    [
        ("NLD_Amsterdam062400_IWEC.epw", 11.7),
        ("solaranywhere_tmy3_2021.csv", 16.9),
    ],
)
def test_public_weather_files_have_their_noon_where_the_sun_has(shared, name, noon_utc):
    light, _ = hourly(read_weather(shared / "data" / "pvlib" / name, 30.0, NEW_YEAR))
    hours = (np.arange(24) + 0.5 - noon_utc + 12) % 24 - 12
    assert np.average(hours, weights=light.sum(axis=0)) == pytest.approx(0, abs=0.4)
    assert 1000 < light.sum() / 1000 < 2000


def test_a_typical_year_with_no_site_is_played_as_it_stands(shared):
    path = shared / "data" / "pvlib" / "test_psm3_tmy-2017.csv"
    light, air = hourly(read_weather(path, 30.0, NEW_YEAR))
    data = pd.read_csv(path)
    assert light.ravel() == pytest.approx(data["GHI"].to_numpy())
    assert air.ravel() == pytest.approx(data["Temperature"].to_numpy())


def test_a_psm3_file_is_read_with_its_site(tmp_path):
    head = (
        "Source,Location ID,City,State,Country,Latitude,Longitude,Time Zone,Elevation,"
        "Local Time Zone\nNSRDB,1,-,-,-,40.5,-105.0,-7,1600,-7\n"
        "Year,Month,Day,Hour,Minute,GHI,DNI,DHI,Temperature\n"
    )
    rows = [f"2017,1,1,{h},30,{100 * (h == 11)},0,{100 * (h == 11)},{h}" for h in range(24)]
    (tmp_path / "site.csv").write_text(head + "\n".join(rows), encoding="utf-8")
    assert read_weather(tmp_path / "site.csv", 0.0, NEW_YEAR)(18.5 * 3600)[:2] == (100, 11)


def test_a_plain_log_is_found_beside_the_bench_played_in_a_loop_and_found_again(tmp_path):
    rows = [(7, 0, 10), (12, 1000, 20), (13, -9999, 20), (17, 0, 10)]
    text = "\n".join(f"2020-06-01 {hour:02}:00,{light},{air}" for hour, light, air in rows)
    (tmp_path / "sky.csv").write_text(f"time,irradiance_w_m2,air_temperature_c\n{text}", "utf-8")
    tables = template("outdoor", weather={"file": "sky.csv"}, noise=0.0)
    saved = open_rig(parse_bench(tables, tmp_path / "bench.toml"), SAMPLES).snapshot()
    rig = rig_of(tables, snapshot=saved)
    rig.clock.sleep(14.5 * 3600)
    reading = rig.loggers["logger"].read_channels()
    assert (reading["irradiance_w_m2"], reading["air_temperature_c"]) == pytest.approx((500, 15))


@pytest.mark.parametrize("content", [None, "", "LOCATION,nowhere\n", "a,b\n1,2\n"])
def test_a_weather_file_that_cannot_be_used_is_refused(tmp_path, content):
    if content is not None:
        (tmp_path / "sky.csv").write_text(content, encoding="utf-8")
    bench = parse_bench(template("outdoor", weather={"file": "sky.csv"}), tmp_path / "bench.toml")
    with pytest.raises(InputError, match=r"bench\.toml: simulator\.weather\.file: .*sky\.csv"):
        open_rig(bench, SAMPLES)


def test_an_aged_module_has_lost_its_stated_share():
    samples = [SAMPLES[0].model_copy(update={"age_years": 19}), SAMPLES[1]]
    rig = rig_of(template("outdoor", noise=0.0, yearly_loss="1.55 %"), samples)
    rig.clock.sleep(12 * 3600)
    aged, new = (np.prod(trace(rig, position), axis=0).max() for position in (1, 2))
    assert aged / new == pytest.approx((1 - 0.0155) ** 19, rel=1e-4)
