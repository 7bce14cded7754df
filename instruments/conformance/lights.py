"""The suite of the role ``Light``."""

from math import nan

from pvaging.instruments.conformance.every_role import through_line_faults
from pvaging.instruments.conformance.trial import Trial, expect, expect_near

POLL_S, LONGEST_WAIT_S = 30.0, 7200.0
TRIMS = 12


def gives_the_level_that_it_names(trial: Trial) -> None:
    expect(trial.device.level_for(0.0) == 0, "its level for darkness is not 0")
    level = _light(trial)
    for _ in range(TRIMS):
        trial.device.trim_light(trial.world.irradiance_w_m2)
        trial.wait(POLL_S)
    expect_near("the irradiance", trial.world.irradiance_w_m2, level, 0.03 * level)


def goes_dark_at_once_and_comes_back(trial: Trial) -> None:
    for _ in range(2):
        _light(trial)
        _darken(trial)
        trial.device.trim_light(0.0)
        trial.device.light_ready()
        expect(trial.world.irradiance_w_m2 == 0, "polling lit the lamp again")


def stays_lit_when_told_again(trial: Trial) -> None:
    level = _light(trial)
    trial.device.set_up()
    trial.device.set_light(level)
    expect(trial.world.irradiance_w_m2 > 0, "the lamp went out")
    expect(not trial.device.forgot_settings(), "it claims to have lost its settings")


def refuses_what_is_no_irradiance(trial: Trial) -> None:
    for irradiance in (-1.0, nan):
        trial.must_refuse(f"an irradiance of {irradiance}", trial.device.set_light, irradiance)


def notices_a_power_cut(trial: Trial) -> None:
    _light(trial)
    trial.cut_power()
    expect(trial.device.forgot_settings(), "forgot_settings is false")
    _light(trial)


def goes_dark_on_a_bad_line(trial: Trial) -> None:
    _light(trial)
    through_line_faults(trial, lambda: _darken(trial))


def _light(trial: Trial) -> float:
    level: float = trial.device.level_for(1000.0)
    trial.device.set_up()
    asked_at = trial.clock.monotonic()
    trial.device.set_light(level)
    expect(trial.clock.monotonic() < asked_at + POLL_S, "set_light waited for the lamp")
    while not trial.device.light_ready():
        expect(trial.clock.monotonic() < asked_at + LONGEST_WAIT_S, "the light never became ready")
        trial.wait(POLL_S)
    expect(trial.world.irradiance_w_m2 > 0, "it is ready, but dark")
    return level


def _darken(trial: Trial) -> None:
    trial.device.set_light(0.0)
    expect(trial.world.irradiance_w_m2 == 0, "the lamp is still on")


SUITE = (
    gives_the_level_that_it_names,
    goes_dark_at_once_and_comes_back,
    stays_lit_when_told_again,
    refuses_what_is_no_irradiance,
    notices_a_power_cut,
    goes_dark_on_a_bad_line,
)
