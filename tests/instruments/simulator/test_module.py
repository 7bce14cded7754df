"""The module alone: its curve against pvlib and its label, its ageing against closed forms."""

import math

import numpy as np
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvaging.instruments.simulator import ageing
from pvaging.instruments.simulator.ageing import Ageing
from pvaging.instruments.simulator.circuits import string_current
from pvaging.instruments.simulator.module import Module
from pvaging.results_schema.records import Nameplate
from tests.instruments.benches import PLATE

IMMUNE = dict.fromkeys(Ageing.model_fields, 0.0)


def peer(diode):
    light, dark, series, shunt, thermal = diode
    return light, dark, series, 1 / shunt, thermal


@given(st.floats(1, 1400), st.floats(-45, 110), st.floats(-0.05, 1.15))
def test_the_curve_is_pvlibs(irradiance, temperature, share):
    diode = Module(PLATE).diode(irradiance, temperature)
    points = pvlib.pvsystem.singlediode(*peer(diode))
    voltage = share * points["v_oc"]
    current = float(pvlib.pvsystem.i_from_v(voltage, *peer(diode)))
    assert diode.current(voltage) == pytest.approx(current, abs=1e-7)
    assert diode.voltage(0.0) == pytest.approx(points["v_oc"], rel=1e-7)
    assert math.prod(diode.maximum_power_point()) == pytest.approx(points["p_mp"], rel=1e-7)


@given(
    st.integers(1, 240),
    st.floats(0.45, 2.7),
    st.floats(0.002, 20),
    st.floats(0.55, 0.92),
    st.floats(0.6, 0.98),
    st.sampled_from([1, 2, 6]),
)
def test_any_nameplate_is_met(cells, cell_v, isc, vmp_share, imp_share, miscount):
    voc = cells * cell_v
    plate = Nameplate(
        pmax_w=voc * vmp_share * isc * imp_share,
        isc_a=isc,
        voc_v=voc,
        imp_a=isc * imp_share,
        vmp_v=voc * vmp_share,
        area_m2=1,
        cells_in_series=cells * miscount,
    )
    module = Module(plate)
    voltage, current = module.curve(points=20)
    found = current[0], voltage[-1], module.pmax()
    assert found == pytest.approx((isc, voc, plate.pmax_w), rel=1e-4)


def test_the_labels_temperature_coefficients_hold():
    module = Module(PLATE.model_copy(update={"gamma_pmax_pct_k": -0.42}))
    voltage, current = module.curve(1000, 50)
    assert current[0] == pytest.approx(9.64 * (1 + 0.0005 * 25), rel=1e-5)
    assert voltage[-1] == pytest.approx(48.1 * (1 - 0.0028 * 25), rel=1e-5)
    assert module.pmax(1000, 50) == pytest.approx(370 * (1 - 0.0042 * 25), rel=1e-5)


def test_a_string_carries_one_current_and_bypasses_a_dark_module():
    lit, dark = Module(PLATE).diode(), Module(PLATE).diode(0)
    assert string_current([lit, lit], 80) == pytest.approx(lit.current(40), abs=1e-5)
    assert string_current([lit, dark], 30) == pytest.approx(lit.current(31.2), abs=1e-5)


def damage(mechanism, *conditions):
    module = Module(PLATE)
    for each in conditions:
        module.age(*each)
    return module.damage[mechanism]


def test_corrosion_follows_pecks_law_so_75_ages_less_than_85():
    at_85 = damage("corrosion", (1000, 85, 85))
    expected = math.exp(-0.70 / 8.617333e-5 * (1 / 348.15 - 1 / 358.15))
    assert damage("corrosion", (1000, 75, 85)) / at_85 == pytest.approx(expected)
    assert expected == pytest.approx(0.521, abs=0.001)
    assert damage("corrosion", (1000, 85, 42.5)) / at_85 == pytest.approx(0.5**1.52)


def test_light_induced_loss_goes_by_dose_and_saturates():
    bright, dim = (damage("light_induced", (1500 / g, 50, 0, g)) for g in (1000, 250))
    assert bright == pytest.approx(dim) == ageing.LIGHT_INDUCED_LOSS * (1 - 1 / math.e)
    assert damage("light_induced", (1e4, 50, 0, 1000)) == pytest.approx(ageing.LIGHT_INDUCED_LOSS)


def test_discoloration_needs_light_and_goes_faster_when_hot():
    assert damage("discoloration", (1000, 85, 0)) == 0
    hot, warm = (damage("discoloration", (100, t, 0, 1000)) for t in (85, 60))
    assert hot / warm == pytest.approx(math.exp(0.31 / 8.617333e-5 * (1 / 333.15 - 1 / 358.15)))
    assert damage("discoloration", (100, 85, 0, 0, 50)) == pytest.approx(hot)


@pytest.mark.parametrize("steps", [1, 7, 200])
def test_fatigue_goes_by_the_square_of_the_swing_however_it_is_sampled(steps):
    def cycled(low, high):
        rising = np.linspace(low, high, steps + 1).tolist()
        return damage("fatigue", *[(0.01, t) for t in (rising + rising[::-1]) * 10])

    assert cycled(-40, 85) == pytest.approx(10 * ageing.FATIGUE_PER_CYCLE)
    assert cycled(0, 62.5) == pytest.approx(10 * ageing.FATIGUE_PER_CYCLE / 4)


@pytest.mark.parametrize(
    ("mechanism", "lowers_isc"),
    [("corrosion", False), ("fatigue", False), ("delamination", True), ("discoloration", True)],
)
def test_each_mechanism_costs_its_damage_on_its_own_branch(mechanism, lowers_isc):
    module = Module(PLATE, Ageing(**IMMUNE | {mechanism: 2.0}))
    for _ in range(200):
        module.age(1, -40, 85)
        module.age(1, 85, 85, 1000)
    loss = module.damage[mechanism]
    assert 1 - module.pmax() / 370 == pytest.approx(loss, rel=0.05)
    assert 1 - module.curve()[1][0] / 9.64 == pytest.approx(loss * lowers_isc, abs=0.07 * loss)
