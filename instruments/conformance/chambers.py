"""The suite of the role ``Chamber``."""

from math import isfinite, isnan, nan

from pvaging.instruments.conformance.every_role import through_line_faults
from pvaging.instruments.conformance.trial import NAME, Trial, expect, expect_near

SETTLING_S = 3 * 3600.0


def reads_a_climate(trial: Trial) -> None:
    temperature_c, humidity_pct, alarms = trial.device.read_climate()
    expect(isfinite(temperature_c), f"the temperature is {temperature_c}")
    expect(isnan(humidity_pct) or 0 <= humidity_pct <= 100, f"the humidity is {humidity_pct}")
    expect(isinstance(alarms, tuple), "its alarms are no tuple")


def takes_a_room_climate(trial: Trial) -> None:
    trial.device.set_up()
    for _ in range(2):
        trial.device.set_climate(25.0, None)
        expect(not trial.device.forgot_settings(), "it claims to have lost its setpoints")


def refuses_what_is_out_of_range(trial: Trial) -> None:
    low_c, high_c = trial.device.climate_range.temperature_c
    for climate in [(low_c - 1, None), (high_c + 1, None), (nan, None), (25.0, 101.0), (25.0, nan)]:
        trial.must_refuse(f"the climate {climate}", trial.device.set_climate, *climate)


def reaches_damp_heat_and_frost(trial: Trial) -> None:
    low_c, high_c = trial.device.climate_range.temperature_c
    trial.device.set_up()
    for climate in [(min(85.0, high_c), _damp_pct(trial)), (max(-40.0, low_c), None)]:
        _settle(trial, *climate)
        air = trial.world.air
        expect_near("the air's temperature", air.temperature_c, climate[0], 0.6)
        if climate[1] is None:
            expect(air.humidity_setpoint_pct is None, "humidity control is still on")
        else:
            expect_near("the air's humidity", air.humidity_pct, climate[1], 0.6)
        _verify_reading(trial)
        expect(not trial.device.forgot_settings(), "it claims to have lost its setpoints")


def keeps_running_when_told_again(trial: Trial) -> None:
    _settle(trial, 40.0, None)
    for again in (trial.device.set_up, lambda: trial.device.set_climate(40.0, None)):
        again()
        expect(trial.world.air.setpoint_c is not None, "the chamber stopped")


def takes_limits_around_its_setpoint(trial: Trial) -> None:
    _settle(trial, 40.0, None)
    trial.device.limit_temperature(0.0, 60.0)
    expect_near("the setpoint", trial.world.air.setpoint_c or nan, 40.0, 0.6)
    expect(not trial.device.forgot_settings(), "it claims to have lost its settings")


def reports_an_alarm_while_it_stands(trial: Trial) -> None:
    trial.world.faults["chamber_alarm", NAME] = 0.0
    expect(trial.device.read_climate().alarms, "it reports no alarm")
    trial.world.faults.clear()
    expect(not trial.device.read_climate().alarms, "it still reports an alarm")


def notices_a_power_cut(trial: Trial) -> None:
    _settle(trial, 40.0, _damp_pct(trial))
    trial.cut_power()
    expect(trial.device.forgot_settings(), "forgot_settings is false")
    trial.device.set_up()
    _settle(trial, 40.0, _damp_pct(trial))
    expect_near("the air's temperature", trial.world.air.temperature_c, 40.0, 0.6)


def is_never_wrong_on_a_bad_line(trial: Trial) -> None:
    _settle(trial, 40.0, _damp_pct(trial))
    through_line_faults(trial, lambda: _verify_reading(trial))


def _damp_pct(trial: Trial) -> float | None:
    span = trial.device.climate_range.humidity_pct
    return min(85.0, span[1]) if span else None


def _settle(trial: Trial, temperature_c: float, humidity_pct: float | None) -> None:
    trial.device.set_climate(temperature_c, humidity_pct)
    trial.wait(SETTLING_S)


def _verify_reading(trial: Trial) -> None:
    climate, air = trial.device.read_climate(), trial.world.air
    expect_near("the temperature read", climate.temperature_c, air.temperature_c, 0.8)
    if air.humidity_setpoint_pct is not None:
        expect_near("the humidity read", climate.humidity_pct, air.humidity_pct, 2.0)
    expect(not climate.alarms, f"it reports {climate.alarms}")


SUITE = (
    reads_a_climate,
    takes_a_room_climate,
    refuses_what_is_out_of_range,
    reaches_damp_heat_and_frost,
    keeps_running_when_told_again,
    takes_limits_around_its_setpoint,
    reports_an_alarm_while_it_stands,
    notices_a_power_cut,
    is_never_wrong_on_a_bad_line,
)
