import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib import pvarray

from pvaging.analysis.diagnosis import diagnose_operation
from pvaging.results_schema.documents import to_json
from pvaging.results_schema.errors import InputError

GAMMA = -0.428


def day(loss_pct=0.0, peak=1000.0, noise=0.0, seed=0, readings=720):
    """Power, irradiance and temperature of a 250 W module whose power is a known parabola."""
    random = np.random.default_rng(seed)
    light = peak * np.sin(np.linspace(0, np.pi, readings))
    heat = 18 + 0.03 * light
    power = (260 * light / 1000 - 10 * (light / 1000) ** 2) * (1 - loss_pct / 100)
    power *= (1 + GAMMA / 100 * (heat - 25)) * (1 + noise * random.normal(size=readings))
    return power, light * (1 + noise * random.normal(size=readings)), heat


def judge(readings, **options):
    return diagnose_operation(*readings, **{"initial_w": 250, "gamma_pct_k": GAMMA, **options})


@pytest.mark.parametrize(
    ("loss", "status"), [(-2, "normal"), (0, "normal"), (1, "normal"), (1.2, "abnormal")]
)
def test_the_power_at_stc_is_recovered_and_held_to_the_tolerance(loss, status):
    result = judge(day(loss))
    assert result.corrected_power_w == pytest.approx(250 * (1 - loss / 100))
    assert result.loss_pct == pytest.approx(loss, abs=1e-9)
    assert result.status == status


def test_the_tolerance_can_be_set():
    assert judge(day(4), tolerance_pct=5).status == "normal"


@pytest.mark.parametrize("light", [(100, 350), (780, 820), (990, 1010)])
def test_a_narrow_range_cannot_tell(light):
    irradiance = np.linspace(*light, 100)
    result = judge((0.2 * irradiance, irradiance, np.full(100, 25.0)))
    assert (result.status, result.corrected_power_w) == ("cannot_tell", None)
    assert "too narrow" in result.reason


def test_one_bright_spike_does_not_make_a_dull_day_bright():
    power, light, heat = day(peak=300)
    light[300] = 1100
    assert judge((power, light, heat)).status == "cannot_tell"


def test_noise_and_dull_days_raise_no_alarm():
    statuses = [
        judge(day(0, peak, noise, seed, readings)).status
        for peak in (300, 650, 800, 1100)
        for noise in (0.005, 0.03)
        for readings in (12, 48, 720)
        for seed in range(15)
    ]
    assert "abnormal" not in statuses
    assert statuses.count("normal") > 120


@pytest.mark.parametrize("peak", [620, 700, 800])
def test_a_dull_day_does_not_hide_a_loss(peak):
    """Huld's model of c-Si, whose efficiency rises in weak light and then levels off."""
    light = peak * np.sin(np.linspace(0.1, 3.0, 200))
    power = pvarray.huld(light, 25.0, 250 * 0.975, cell_type="csi")
    result = judge((power, light, np.full(200, 25.0)))
    assert result.loss_pct == pytest.approx(2.5, abs=1)
    assert result.status != "normal"


def test_a_loss_is_found_through_noise_gaps_and_a_tripped_load():
    power, light, heat = day(5, 900, 0.01)
    power[300:380], heat[::7], light[::11] = 0, np.nan, np.nan
    result = judge((power, light, heat))
    assert result.status == "abnormal"
    assert result.interval_pct[0] < 5 < result.interval_pct[1]
    assert result.readings_rejected >= 60


def test_an_hour_of_shade_is_not_a_loss():
    power, light, heat = day(0, 950, 0.005)
    power[330:390] *= 0.6
    assert judge((power, light, heat)).status == "normal"


def test_a_dead_module_is_abnormal():
    result = judge(day(100))
    assert (result.status, result.loss_pct) == ("abnormal", 100)


@pytest.mark.parametrize("factor", [-1, 1000])
def test_a_wrong_sign_or_unit_is_not_a_verdict(factor):
    power, light, heat = day()
    assert judge((power * factor, light, heat)).status == "cannot_tell"


@pytest.mark.parametrize(
    "options",
    [{"gamma_pct_k": 0.4}, {"initial_w": 0}, {"initial_w": np.nan}, {"tolerance_pct": -1}],
)
def test_impossible_settings_are_refused(options):
    with pytest.raises(InputError):
        judge(day(), **options)


reading = st.one_of(st.floats(-1e4, 1e4), st.sampled_from([np.nan, np.inf, 0.0]))


@given(st.lists(st.tuples(reading, st.floats(0, 1600), st.floats(-80, 130)), max_size=40))
def test_any_readings_give_a_result_that_can_be_stored(rows):
    result = judge(np.array(rows).reshape(-1, 3).T)
    assert result.reason
    assert result.status in to_json(result)


def test_a_real_module_outdoors_is_near_its_flash_value(shared):
    log = pd.read_csv(shared / "data/mlfm/nrel_eugene_hit_05667_15m_2011_542.csv")
    result = diagnose_operation(
        log["pmp"], log["gti"], log["temperature_module"], initial_w=212, gamma_pct_k=-0.3466
    )
    assert result.corrected_power_w == pytest.approx(212, rel=0.035)
