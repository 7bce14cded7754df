"""Every driver in the catalogue, through the suites of its roles and the project's conventions."""

import inspect
import re

import pytest

from pvaging.instruments.conformance import checks_for
from pvaging.instruments.drivers.catalogue import DRIVERS, driver_class
from pvaging.instruments.drivers.conventions import breaches


@pytest.mark.parametrize("check", [each for name in DRIVERS for each in checks_for(name)], ids=str)
def test_conformance(check):
    check()


@pytest.mark.parametrize("name", DRIVERS)
def test_conventions(name):
    driver = driver_class(name)
    assert breaches(driver) == []
    assert re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", name)
    module = inspect.getmodule(driver)
    source = inspect.getsource(module)
    assert module.__doc__
    assert source.count("\n") <= 250
    assert not re.search(r"\bimport time\b|\bfrom time\b|truncated_(range|discrete)", source)
