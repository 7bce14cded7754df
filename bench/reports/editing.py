"""Views speak to someone at a terminal. This takes out of them what a client has no use for."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from pvaging.bench.content.blocks import Block, Figure, Section, Text
from pvaging.bench.content.figures import figures_in

_ADVICE = r"(?:(?<![\w-])--[a-z]{3}|`[a-z][a-z -]+`)"
_ASIDE = re.compile(rf" \([^()]*{_ADVICE}[^()]*\)|[:,] (?:use|see|give|try) {_ADVICE}[^;.]*")
_CLAUSE_END = re.compile(r"(?<=[;.]) ")


def for_client(blocks: Iterable[Block]) -> Iterator[Block]:
    """Without advice on which flag or command to use."""
    for block in blocks:
        if isinstance(block, Section):
            yield replace(block, blocks=list(for_client(block.blocks)))
        elif not isinstance(block, Text) or not re.search(_ADVICE, block.text):
            yield block
        elif text := _without_advice(block.text, keep_first=block.tone == "warning"):
            yield replace(block, text=text)


def warned_once(blocks: Iterable[Block], seen: set[Text] | None = None) -> Iterator[Block]:
    """Analyses that share their input share its warnings; the first to give one keeps it."""
    seen = set() if seen is None else seen
    for block in blocks:
        if isinstance(block, Section):
            yield replace(block, blocks=list(warned_once(block.blocks, seen)))
        elif not isinstance(block, Text) or not block.text.startswith("Warning"):
            yield block
        elif block not in seen:
            seen.add(block)
            yield block


def with_figures(blocks: Iterable[Block], most: int) -> list[Block]:
    """With the first figures alone."""
    blocks = list(blocks)
    return list(_without(blocks, list(figures_in(blocks))[most:]))


def _without(blocks: Iterable[Block], figures: list[Figure]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Section):
            yield replace(block, blocks=list(_without(block.blocks, figures)))
        elif block not in figures:
            yield block


def _without_advice(text: str, keep_first: bool) -> str:
    """A warning's cause stays even if it names a flag, unless the flag is all it is about."""
    first, *others = _CLAUSE_END.split(_ASIDE.sub("", text))
    keep_first &= not re.match(f"(Warning: )?{_ADVICE}", first)
    kept = [first] if keep_first or not re.search(_ADVICE, first) else []
    kept += [clause for clause in others if not re.search(_ADVICE, clause)]
    return " ".join(kept).rstrip(";.") + "." if kept else ""
