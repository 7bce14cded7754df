"""The suite of the role ``Switch``."""

from collections.abc import Collection

from pvaging.instruments.conformance.every_role import through_line_faults
from pvaging.instruments.conformance.trial import Trial, expect


def connects_one_position_or_none(trial: Trial) -> None:
    first, second = trial.contacts
    trial.device.set_up()
    for contact in (first, first, second, None, None):
        _select(trial, contact)


def breaks_before_it_makes(trial: Trial) -> None:
    world, moves = trial.world, []
    set_outputs = world.set_outputs

    def watched(instrument: str, on: Collection[int]) -> None:
        set_outputs(instrument, on)
        moves.append(_connected(trial))

    trial.device.select(trial.contacts[0])
    world.set_outputs = watched  # type: ignore[method-assign]
    trial.device.select(trial.contacts[1])
    expect([] in moves and max(map(len, moves)) == 1, f"its contacts went through {moves}")


def refuses_an_output_that_is_no_contact(trial: Trial) -> None:
    other = max(contact or 0 for contact in trial.contacts) + 1
    trial.must_refuse(f"selecting output {other}", trial.device.select, other)


def is_never_wrong_on_a_bad_line(trial: Trial) -> None:
    def change_over() -> None:
        for contact in trial.contacts:
            _select(trial, contact)

    through_line_faults(trial, change_over)


def _connected(trial: Trial) -> list[int | None]:
    return [slot.wired.contact for slot in trial.world.slots.values() if slot.selected]


def _select(trial: Trial, contact: int | None) -> None:
    trial.device.select(contact)
    found = _connected(trial)
    expect(found == [contact] * (contact is not None), f"select({contact}) left {found} closed")


SUITE = (
    connects_one_position_or_none,
    breaks_before_it_makes,
    refuses_an_output_that_is_no_contact,
    is_never_wrong_on_a_bad_line,
)
