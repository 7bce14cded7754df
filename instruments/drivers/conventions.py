"""What can be told of a driver from its class alone: that it is one, and can play its roles."""

import dis
import inspect
from typing import Any

from pvaging.instruments import roles
from pvaging.instruments.drivers.base import Device, DeviceSettings
from pvaging.instruments.drivers.relays import Relays
from pvaging.results_schema.errors import suggest

PROTOCOLS: dict[str, type] = {
    "chamber": roles.Chamber,
    "light": roles.Light,
    "tracer": roles.Tracer,
    "supply": roles.Supply,
    "load": roles.Load,
    "switch": roles.Switch,
    "logger": roles.Logger,
}


def breaches(driver: Any) -> list[str]:
    """What is wrong with it, each with the mend, in words that follow the driver's name."""
    if not (inspect.isclass(driver) and issubclass(driver, Device)):
        return ["is no driver; derive it from pvaging.instruments.Driver"]
    problems = []
    if not getattr(driver, "title", ""):
        problems.append('has no title; add one, such as title = "Maker model"')
    if not (inspect.isclass(driver.Settings) and issubclass(driver.Settings, DeviceSettings)):
        problems.append("has Settings of another kind; derive them from LinkSettings")
    played = getattr(driver, "roles", ())
    if not played or isinstance(played, str):
        return [*problems, 'has no tuple of roles; add one, such as roles = ("chamber",)']
    for role in played:
        if role not in PROTOCOLS:
            problems.append(f"has the unknown role '{role}'; {suggest(str(role), PROTOCOLS)}")
    known = [PROTOCOLS[role] for role in played if role in PROTOCOLS]
    needed = {name for each in (roles.Instrument, *known) for name in dir(each) if name[0] != "_"}
    if issubclass(driver, Relays):
        needed |= {"outputs", "outputs_in_words", "read_outputs", "write_outputs"}
    if lacking := sorted(name for name in needed if _is_unwritten(driver, name)):
        problems.append(f"lacks {', '.join(lacking)}; write what its roles need")
    return problems


def _is_unwritten(driver: type, name: str) -> bool:
    """Missing, or left as a base's method that only raises ``NotImplementedError``."""
    if not hasattr(driver, name):
        return True
    member = getattr(driver, name)
    if not inspect.isfunction(member):
        return False
    steps = [step for step in dis.get_instructions(member) if step.opname not in ("RESUME", "NOP")]
    return bool(steps[0].argval == "NotImplementedError")
