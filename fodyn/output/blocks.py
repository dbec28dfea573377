"""The pieces of a printed result or a report, before they have a format. All text is plain."""

from collections.abc import Callable, Sequence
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


def abridged(
    title: str,
    columns: Sequence[str],
    count: int,
    row: Callable[[int], Sequence[str]],
    most: int = MOST_ROWS,
) -> Table:
    """A table with evenly spaced rows, out of `count`."""
    rows = [row(round(index)) for index in np.linspace(0, count - 1, min(count, most))]
    note = f"{len(rows)} of {count} values; the data has all." if len(rows) < count else ""
    return Table(title, columns, rows, note)
