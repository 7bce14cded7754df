"""Every fault of a link that bench.toml can inject, in process and over TCP through pyvisa-py."""

from contextlib import closing

import pytest

from pvaging.instruments.errors import InstrumentError, LinkError
from pvaging.instruments.simulator.settings import LINK_FAULTS
from tests.instruments.benches import rig_of, template, wait_until

pytestmark = pytest.mark.parametrize("transport", ["direct", "tcp"])


def loaded_rig(transport, **fault):
    """A lit module held at 30 V, whose load suffers the fault after an hour."""
    tables = template(transport=transport, fault=[{"at": "1 h", "instrument": "load_1", **fault}])
    tables["instruments"]["load_1"]["timeout"] = "0.3 s"
    rig = rig_of(tables)
    rig.chamber.set_climate(5, None)
    rig.light.set_light(1000)
    rig.loads["load_1"].hold_voltage(30)
    wait_until(rig, 3601)
    return closing(rig)


def assert_sound(load):
    for _ in range(2):
        assert load.read_point() == pytest.approx((30, 9.6), abs=0.15)


@pytest.mark.parametrize("kind", LINK_FAULTS)
def test_a_single_fault_goes_unnoticed(transport, kind):
    with loaded_rig(transport, kind=kind) as rig:
        assert_sound(rig.loads["load_1"])
        assert rig.clock.monotonic() > 3601, "the fault should have cost a retry"
        assert not rig.loads["load_1"].forgot_settings()


@pytest.mark.parametrize("kind", LINK_FAULTS)
def test_a_lasting_fault_gives_errors_and_never_a_wrong_number(transport, kind):
    with loaded_rig(transport, kind=kind, duration="10 min") as rig:
        load = rig.loads["load_1"]
        for _ in range(2):
            with pytest.raises(LinkError, match=r"^load_1: "):
                load.read_point()
        assert rig.clock.monotonic() < 3601 + 10
        wait_until(rig, 4300)
        assert_sound(load)


def test_a_power_cycle_is_noticed_and_mended(transport):
    with loaded_rig(transport, kind="power_cycle", duration="1 min") as rig:
        load = rig.loads["load_1"]
        with pytest.raises(InstrumentError):
            load.read_point()
        wait_until(rig, 3700)
        assert load.forgot_settings()
        assert load.read_point().current_a == pytest.approx(0, abs=1e-3)
        load.set_up()
        load.hold_voltage(30)
        assert not load.forgot_settings()
        assert_sound(load)
