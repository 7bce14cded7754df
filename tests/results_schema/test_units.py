import contextlib
import math

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvaging.results_schema.errors import InputError
from pvaging.results_schema.units import parse_quantity


@pytest.mark.parametrize(
    ("written", "unit", "value"),
    [
        ("85 degC", "degC", 85),
        ("−40°C", "degC", -40),
        ("185 °F", "degC", 85),
        ("358.15 K", "degC", 85),
        ("2 degC", "K", 2),
        ("9 degF", "K", 5),
        ("1.5 °C/min", "K/h", 90),
        ("85 %RH", "%", 85),
        ("-0.35 %/°C", "%/K", -0.35),
        ("100 mW/cm²", "W/m^2", 1000),
        ("5 kWh/m2", "kWh/m^2", 5),
        ("2 d", "h", 48),
        ("40 MΩ", "ohm", 4e7),
        ("40 MOhm", "ohm", 4e7),
        (pint.get_application_registry().Quantity(85, "degC"), "degC", 85),
        (pint.get_application_registry().Quantity(1, "kW/m^2"), "W/m^2", 1000),
    ],
)
def test_quantities_as_people_write_them(written, unit, value):
    assert parse_quantity(written, unit) == pytest.approx(value)


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        (1000, "has no unit"),
        ("1000 kg", "cannot be converted"),
        ("1,000 h", "comma"),
        ("nan h", "not a finite number"),
        ("1e999 h", "not a finite number"),
        ("10 hourz", "not a known unit"),
        ("9 h**9**9**9", "not a unit"),
    ],
)
def test_bad_quantities_name_their_cause(written, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(written, "h")


@given(st.text("0123456789.e-+ hmins/*^()%°CK", max_size=14))
def test_any_text_gives_a_finite_number_or_a_clear_error(text):
    with contextlib.suppress(InputError):
        assert math.isfinite(parse_quantity(text, "h"))
