"""The same tree as a fault tree (IEC 61025), its failures independent of each other."""

import math
from collections.abc import Sequence

from pvaging.analysis.resource.tree import Gate, Node


def gate_of(group: Node) -> Gate:
    """Unless stated: a series fails with any of its members, a parallel group only with all."""
    return group.element.gate or ("or" if group.kind == "series" else "and")


def failure_probabilities(top_down: Sequence[Node]) -> dict[Node, float | None]:
    """The probability that one unit of each node fails; None where one below it has none."""
    found: dict[Node, float | None] = {}
    for node in reversed(top_down):
        known = [(p, each.element.count) for each in node.members if (p := found[each]) is not None]
        if not node.members:
            found[node] = node.element.probability
        elif len(known) < len(node.members):
            found[node] = None
        else:
            found[node] = _all_fail(known) if gate_of(node) == "and" else _any_fails(known)
    return found


def _all_fail(inputs: Sequence[tuple[float, int]]) -> float:
    return math.prod(probability**count for probability, count in inputs)


def _any_fails(inputs: Sequence[tuple[float, int]]) -> float:
    """1 − Π (1 − p)ⁿ, in logarithms so that rare events keep their digits."""
    if any(probability == 1 for probability, _ in inputs):
        return 1.0
    return abs(math.expm1(math.fsum(count * math.log1p(-p) for p, count in inputs)))
