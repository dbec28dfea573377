"""The pieces of a printed result or a report, before they have a format. All text is plain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

MOST_ROWS = 25  # of a table along an axis; the data files have every row


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2
    link: str | None = None  # a relative path


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


@dataclass(frozen=True)
class Picture:
    path: str  # relative
    caption: str


Block = Heading | Paragraph | Table | Picture

# The colour of a cell that holds just this word.
TONES = {
    "stable": "green",
    "reproduced": "green",
    "unstable": "red",
    "differs": "red",
    "diverged": "red",
    "stopped": "red",
    "undecided": "yellow",
    "inconclusive": "yellow",
}


def evenly_spaced(count: int, most: int = MOST_ROWS) -> list[int]:
    """The rows to show, of `count`."""
    return [round(row) for row in np.linspace(0, count - 1, min(count, most))]
