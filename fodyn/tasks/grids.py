"""The output of results over two sweeps. Cells are listed with the second varying fastest."""

from collections import Counter
from collections.abc import Iterable
from itertools import product

from fodyn.model.axis import Axis
from fodyn.output.blocks import Table
from fodyn.output.csv_data import Sheet
from fodyn.output.json_data import Record


def shares_table(subject: str, axes: tuple[Axis, Axis], labels: Iterable[str]) -> Table:
    counts = Counter(labels)
    rows = [[label, str(n), f"{n / counts.total():.1%}"] for label, n in counts.most_common()]
    return Table(f"{subject} over {axes[0].name} and {axes[1].name}", ["", "Cells", "Share"], rows)


def grid_record(axes: tuple[Axis, Axis], records: list[Record]) -> Record:
    names = [axis.name for axis in axes]
    grid = (dict(zip(names, cell, strict=True)) for cell in product(*(a.values for a in axes)))
    return {
        "sweeps": names,
        "cells": [{"values": v, **r} for v, r in zip(grid, records, strict=True)],
    }


def grid_sheet(axes: tuple[Axis, Axis], **columns: Iterable[object]) -> Sheet:
    cells = zip(product(*(axis.values.tolist() for axis in axes)), *columns.values(), strict=True)
    return [*(axis.name for axis in axes), *columns], ([*cell, *rest] for cell, *rest in cells)
