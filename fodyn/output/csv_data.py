"""Rows as CSV, with numbers that read back exactly.

Cells are numbers, declared names and fodyn's own words, so none needs quoting and none can
be taken for a spreadsheet formula.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from fodyn.arrays import Floats

Row = Sequence[object]
Sheet = tuple[Row, Iterable[Row]]  # the header and the rows
_ROWS_AT_ONCE = 10_000


def csv_lines(sheet: Sheet) -> Iterator[str]:
    header, rows = sheet
    if not all(str(name).isascii() for name in header):
        yield "\ufeff"  # without this mark, spreadsheets take UTF-8 for the system's code page
    for row in chain([header], rows):
        yield ",".join(map(str, row)) + "\n"


def or_blank(value: float | None) -> float | str:
    return value if value is not None and math.isfinite(value) else ""


def numeric_rows(first: Floats, others: Floats) -> Iterator[list[float]]:
    for start in range(0, len(first), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        yield from np.column_stack([first[rows], others[rows]]).tolist()
