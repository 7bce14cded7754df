"""What the names that people give to stages say about their order and their role."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from pvaging.results_schema.records import StageRole

_INITIAL = re.compile(
    r"initial|inicial|baseline|as.?received|pristine|fresh|unaged|eingangs|ausgangs|anfang"
    r"|^(init|t.?0|start|new|neu|before|pre|vor|vorher|antes|pre.?(test|stress)|0(\W*[a-z]+)?)$"
)
_STABILISED = re.compile(
    r"soak|stabili[sz]|estabiliz|pre.?condition|preacondicion|vorkondition|vorbehandl|voralter"
    r"|lichtalter|lichtvor|(?<![a-z])(ls|lid|stab|mqt.?19)(?![a-z])"
)
_FINAL = re.compile(r"final|^(end|ende|after|post|nachher|despu[eé]s)$")
_NOT_YET = re.compile(r"^(before|prior|pre(?!.?a?condi)|vor |antes|un|not? )")
_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_THOUSANDS = re.compile(r"(?<![\d.,])([1-9]\d?)[.,](\d\d0)(?!\d)")
"""1.000 and 1,500: nobody writes an exposure's decimals with a closing zero."""
_HOURS = re.compile(
    r"(?:^|[^a-z])(?:dh|pid|letid)\W*(\d+)|(\d+(?:\.\d+)?)\s*(?:h|hrs?|hours?|std)\b"
)
_CYCLES = re.compile(r"(?:^|[^a-z])(?:tc|hf)\W*(\d+)(?!\d|\s*h)|(\d+)\s*(?:cycles?|zyklen|ciclos)")


@lru_cache(maxsize=1024)
def is_stabilised(name: str) -> bool:
    name = name.casefold().strip()
    return bool(_STABILISED.search(name)) and not _NOT_YET.search(name)


@lru_cache(maxsize=1024)
def is_initial(name: str) -> bool:
    return bool(_INITIAL.search(name.casefold().strip())) and not is_stabilised(name)


@lru_cache(maxsize=1024)
def exposure_in(name: str) -> tuple[float | None, float | None]:
    """The hours and the cycles that a name states: DH1000, 500 h, TC200."""
    plain = _THOUSANDS.sub(r"\1\2", name.casefold())
    hours, cycles = (
        float(match[1] or match[2]) if (match := pattern.search(plain)) else None
        for pattern in (_HOURS, _CYCLES)
    )
    return hours, cycles


@lru_cache(maxsize=1024)
def counts(names: tuple[str, ...]) -> list[float]:
    """What the stages count, if all count the same: ``0, 500, 1,000`` or ``Initial, DH500``.

    Otherwise NaN for each.
    """
    whole = [_THOUSANDS.sub(r"\1\2", name) for name in names]
    with suppress(ValueError):
        are_whole = all(name.isdecimal() for name in whole)
        return [float(name.replace(",", ".")) for name in (whole if are_whole else names)]
    later = {_NUMBER.sub("", name.casefold()) for name in whole if not is_initial(name)}
    stated = [
        0.0 if is_initial(name) else next((e for e in exposure_in(name) if e is not None), math.nan)
        for name in names
    ]
    return stated if len(later) == 1 else [math.nan] * len(names)


def order_by_name(names: Sequence[str]) -> list[int]:
    """The order given, unless the initial stage is not first: then the names must tell."""
    rows = list(range(len(names)))
    if is_initial(names[0]) or not any(map(is_initial, names)):
        return rows
    if is_initial(names[-1]):
        rows.reverse()
    families = [_NUMBER.sub("", name.casefold()) for name in names]
    seen = [families[row] for row in rows]

    def place(row: int) -> tuple[int, int, list[float]]:
        name = names[row]
        numbers = [float(number) for number in _NUMBER.findall(name)]
        phase = [is_initial(name), is_stabilised(name), not _FINAL.search(name.casefold()), True]
        return phase.index(True), seen.index(families[row]), numbers

    return sorted(rows, key=place)


def roles(names: Sequence[str], initial: str | None, stabilised: str | None) -> list[StageRole]:
    """The role of each stage in order. A light soak after the stress has begun is no baseline."""
    found: list[StageRole] = ["interim"] * len(names)
    found[-1] = "final"
    first = names.index(initial) if initial in names else 0
    found[first] = "initial"
    if stabilised is not None:
        if stabilised in names:
            found[names.index(stabilised)] = "stabilised"
        return found
    for row in range(first, len(names)):
        if is_stabilised(names[row]) and (row > first or initial is None):
            found[row] = "stabilised"
        elif row > first and not is_initial(names[row]):
            break
    return found
