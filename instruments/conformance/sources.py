"""The suites of the roles ``Supply``, ``Load`` and ``Tracer``, on a sample within the rating."""

from math import nan

import numpy as np

from pvaging.instruments.conformance.every_role import through_line_faults
from pvaging.instruments.conformance.trial import NAME, Trial, expect, expect_near
from pvaging.instruments.simulator.diode import Diode
from pvaging.results_schema.records import Nameplate, Sample

CELL_VOC_V, CELL_ISC_A, CELL_AREA_M2 = 0.668, 9.64, 0.025
MODULE_CELLS = 72
LEAST_MODULE_W = 120.0
"""An instrument of less power is tried on one cell."""


def refuses_limits_beyond_its_rating(trial: Trial) -> None:
    rating = trial.device.rating
    for limits in [(2 * rating.voltage_v, 0.01), (0.5, 2 * rating.current_a), (nan, nan)]:
        trial.must_refuse(f"the limits {limits}", trial.device.protect, *limits, 600.0)


def stays_on_until_told_off(trial: Trial) -> None:
    plate = _energised(trial)
    _protect(trial, plate)
    expect(not trial.device.forgot_settings(), "it claims to have lost its settings")
    _verify_point(trial, plate)
    for _ in range(2):
        trial.device.off()
        expect(not trial.world.sources_on, "it is still on")
    expect(not trial.device.forgot_settings(), "once off, it claims to have lost its settings")


def notices_a_power_cut(trial: Trial) -> None:
    plate = _energised(trial)
    trial.cut_power()
    expect(trial.device.forgot_settings(), "forgot_settings is false")
    _energised(trial)
    _verify_point(trial, plate)


def is_never_wrong_on_a_bad_line(trial: Trial) -> None:
    plate = _energised(trial)
    through_line_faults(trial, lambda: _verify_point(trial, plate))


def refuses_to_drive_beyond_its_rating(trial: Trial) -> None:
    rating = trial.device.rating
    for point in [(1.1 * rating.current_a, 0.5), (0.01, 1.1 * rating.voltage_v), (nan, 1), (-1, 1)]:
        trial.must_refuse(f"driving {point}", trial.device.drive, *point)
    expect(not trial.world.sources_on, "it went on all the same")


def refuses_to_hold_beyond_its_rating(trial: Trial) -> None:
    for voltage_v in (1.1 * trial.device.rating.voltage_v, nan, -1.0):
        trial.must_refuse(f"holding {voltage_v} V", trial.device.hold_voltage, voltage_v)
    expect(not trial.world.sources_on, "it went on all the same")


def traces_the_true_curve_and_ends_off(trial: Trial) -> None:
    _verify_sweep(trial, _mounted(trial))


def traces_on_a_bad_line(trial: Trial) -> None:
    plate = _mounted(trial)
    through_line_faults(trial, lambda: _verify_sweep(trial, plate))


def refuses_a_sample_beyond_its_rating(trial: Trial) -> None:
    rating = trial.device.rating
    for size in [(1.1 * rating.voltage_v, 0.01), (0.6, 1.1 * rating.current_a), (nan, nan)]:
        trial.must_refuse(f"a sweep of {size}", trial.device.sweep, *size)
    expect(not trial.world.sources_on, "it went on all the same")


def _mounted(trial: Trial) -> Nameplate:
    rating = trial.device.rating
    cells = min(MODULE_CELLS, int(0.6 * rating.voltage_v / CELL_VOC_V))
    cells = max(cells, 1) if rating.power_w >= LEAST_MODULE_W else 1
    voc_v = cells * CELL_VOC_V
    isc_a = min(CELL_ISC_A, 0.4 * rating.current_a, 0.5 * rating.power_w / voc_v)
    plate = Nameplate(
        voc_v=voc_v,
        isc_a=isc_a,
        vmp_v=0.84 * voc_v,
        imp_a=0.94 * isc_a,
        pmax_w=0.84 * 0.94 * voc_v * isc_a,
        area_m2=cells * CELL_AREA_M2 * isc_a / CELL_ISC_A,
        cells_in_series=cells,
    )
    trial.world.mount(1, Sample(id="sample", nameplate=plate, position=1))
    trial.world.set_lamp("sun", 0.0 if trial.role == "supply" else 1000.0)
    trial.wait(3600.0)
    _protect(trial, plate)
    return plate


def _protect(trial: Trial, plate: Nameplate) -> None:
    trial.device.set_up()
    trial.device.protect(1.5 * plate.voc_v, 1.3 * plate.isc_a, 600.0)


def _energised(trial: Trial) -> Nameplate:
    plate = _mounted(trial)
    for _ in range(2):
        if trial.role == "supply":
            trial.device.drive(plate.imp_a, 1.3 * plate.voc_v)
        else:
            trial.device.hold_voltage(0.7 * plate.voc_v)
    return plate


def _diode(trial: Trial) -> Diode:
    slot = trial.world.slots[1]
    assert slot.module is not None
    return slot.module.diode(trial.world.irradiance_w_m2, slot.temperature_c)


def _verify_point(trial: Trial, plate: Nameplate) -> None:
    found, (voltage_v, current_a) = trial.device.read_point(), trial.world.read_point(NAME)
    if trial.role == "supply":
        expect_near("the current driven", current_a, plate.imp_a, 0.01 * plate.isc_a)
    else:
        expect_near("the voltage held", voltage_v, 0.7 * plate.voc_v, 0.01 * plate.voc_v)
    expect_near("the voltage read", found.voltage_v, voltage_v, 0.01 * plate.voc_v)
    expect_near("the current read", found.current_a, current_a, 0.01 * plate.isc_a)


def _verify_sweep(trial: Trial, plate: Nameplate) -> None:
    voltage, current = trial.device.sweep(plate.voc_v, plate.isc_a)
    expect(not trial.world.sources_on, "it is still on after the sweep")
    expect(len(voltage) == len(current) >= 10, f"it took {len(voltage)} points")
    diode = _diode(trial)
    voc_v = diode.voltage(0.0)
    expect(np.min(voltage) < 0.1 * voc_v, f"it starts at {np.min(voltage):g} V, far from Isc")
    expect(np.max(voltage) > 0.99 * voc_v, f"it ends at {np.max(voltage):g} V, short of Voc")
    true_w = max(volts * diode.current(volts) for volts in np.linspace(0.6, 0.95, 200) * voc_v)
    expect_near("the highest power", float(np.max(voltage * current)), true_w, 0.01 * true_w)
    # Past the knee a meter's error in the voltage outweighs any in the current.
    for volts, amperes in zip(voltage, current, strict=True):
        if volts < 0.8 * voc_v:
            true_a = diode.current(float(volts))
            expect_near(f"the current at {volts:g} V", amperes, true_a, 0.01 * plate.isc_a)


_STEADY = (stays_on_until_told_off, notices_a_power_cut, is_never_wrong_on_a_bad_line)
SUPPLY_SUITE = (refuses_limits_beyond_its_rating, refuses_to_drive_beyond_its_rating, *_STEADY)
LOAD_SUITE = (refuses_limits_beyond_its_rating, refuses_to_hold_beyond_its_rating, *_STEADY)
TRACER_SUITE = (
    refuses_limits_beyond_its_rating,
    refuses_a_sample_beyond_its_rating,
    traces_the_true_curve_and_ends_off,
    traces_on_a_bad_line,
)
