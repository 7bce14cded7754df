"""The suite of the role ``Logger``. A channel called ``module_c`` is on a module's sensor."""

from math import isnan

from pvaging.instruments.conformance.every_role import through_line_faults
from pvaging.instruments.conformance.trial import Trial, expect, expect_near


def reads_every_channel(trial: Trial) -> None:
    trial.device.set_up()
    readings, wanted = trial.device.read_channels(), set(trial.settings.channels)
    expect(wanted, "its settings have no channel to try; give channels")
    expect(set(readings) == wanted, f"it read {sorted(readings)}, not {sorted(wanted)}")
    expect(all(isinstance(each, float) for each in readings.values()), f"it read {readings}")


def reads_the_truth_in_frost_and_heat(trial: Trial) -> None:
    trial.device.set_up()
    trial.world.set_lamp("sun", 800.0)
    for temperature_c in (-40.0, 85.0):
        trial.world.run_chamber(temperature_c, None)
        trial.wait(3 * 3600.0)
        _verify_readings(trial)


def takes_an_open_sensor_as_missing(trial: Trial) -> None:
    trial.device.set_up()
    trial.world.faults["open_thermocouple", 1] = 0.0
    found = trial.device.read_channels().get("module_c", float("nan"))
    expect(isnan(found), f"it read {found}")


def reads_right_after_a_power_cut(trial: Trial) -> None:
    trial.device.set_up()
    trial.cut_power()
    if trial.device.forgot_settings():
        trial.device.set_up()
    _verify_readings(trial)


def is_never_wrong_on_a_bad_line(trial: Trial) -> None:
    trial.device.set_up()
    through_line_faults(trial, lambda: _verify_readings(trial))


def _verify_readings(trial: Trial) -> None:
    for name, found in trial.device.read_channels().items():
        true = trial.world.read_channel(name)
        expect_near(name, found, true, 2.0 if name.endswith("_pct") else 0.5 + 0.005 * abs(true))


SUITE = (
    reads_every_channel,
    reads_the_truth_in_frost_and_heat,
    takes_an_open_sensor_as_missing,
    reads_right_after_a_power_cut,
    is_never_wrong_on_a_bad_line,
)
