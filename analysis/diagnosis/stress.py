"""The stress that a module has seen, and how users write it.

Each kind has a severity, where 1 is as much as the IEC 61215 test of that kind gives.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

_SPELLINGS = {
    "uv": r"uv[ab]?|ultra ?violet\w*|sun\w*|solar|light|din|licht|luz",
    "heat": r"heat|hot|high temperature|85 85|dh|din|hf|pid|\w*wärme|hitze|calor",
    "humidity": r"humid\w*|damp|moist\w*|rh|dh|hf|pid|85 85|\w*feucht\w*|h[uú]med\w*",
    "swings": r"swings?|(?:thermal|temperature|temp) ?(?:cycl|shock|differ|chang|variat)\w*"
    r"|^cycl\w*|tc|hf|freeze|din|temperaturwechsel\w*|cicl\w* t[eé]rmic\w*",
    "mechanical": r"mechani\w*|hail|[sd]?ml|(?:static|dynamic|snow|wind) load|hagel|mec[aá]nic\w*",
    "voltage": r"pid|voltage|potential",
    "injection": r"lid|letid|injection",
}
_PATTERNS = {kind: re.compile(rf"\b(?:{words})\b") for kind, words in _SPELLINGS.items()}
_NO_STRESS = ("", "none", "unknown", "n a", "na", "nan", "control", "keine", "ninguno")
_IN_WORDS = {
    "uv": "UV",
    "swings": "temperature swings",
    "mechanical": "mechanical load",
    "voltage": "system voltage",
    "injection": "carrier injection",
}
STRESS_WORDS = "UV, heat, humidity, damp heat, thermal cycling, humidity freeze, mechanical, PID"


@dataclass(frozen=True, eq=False)
class Stress:
    """Empty where nothing is known. Hashed by identity: a table's modules share a few of them."""

    severity: Mapping[str, float] = field(default_factory=dict)
    evidence: Mapping[str, str] = field(default_factory=dict)
    """Each kind in words: ``"humidity worth 998 h at 85 °C and 85 % RH"``."""
    unobserved: frozenset[str] = frozenset({"voltage"})
    """Kinds that may have acted unseen, and so rule no cause out. No run logs system voltage."""

    def __or__(self, other: "Stress") -> "Stress":
        return _joined(self, other)


@lru_cache(maxsize=1024)
def _joined(first: Stress, second: Stress) -> Stress:
    return Stress(
        {**first.severity, **second.severity},
        {**first.evidence, **second.evidence},
        first.unobserved | second.unobserved,
    )


@lru_cache(maxsize=1024)
def stress_from_words(text: str) -> Stress | None:
    """``"damp heat"``, ``"TC200"`` or ``"UV, humidity"`` as a stress; None if not understood."""
    words = " ".join(re.findall(r"[^\W\d_]+|\d+", text.casefold()))
    affirmed = re.sub(r"\b(?:no|not|without|ohne|sin) \w+", "", words)
    kinds = [kind for kind, pattern in _PATTERNS.items() if pattern.search(affirmed)]
    if not kinds and words not in _NO_STRESS:
        return None
    return Stress(dict.fromkeys(kinds, 1.0), {kind: _IN_WORDS.get(kind, kind) for kind in kinds})
