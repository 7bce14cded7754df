"""A whole document: blocks, and what stands on each of its pages."""

from collections.abc import Sequence
from dataclasses import dataclass

from pvaging.bench.content.blocks import Block


@dataclass(frozen=True)
class Document:
    title: str
    reference: str
    """The report's number and its issuer, at the foot of each page."""
    marks: Sequence[str]
    """What no page may be read without, such as that the data is simulated."""
    blocks: Sequence[Block]
    signatures: Sequence[tuple[str, str]] = ()
    """A line to sign on, for each function and name."""
