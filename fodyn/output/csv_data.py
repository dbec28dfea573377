"""Each result as CSV, with numbers that read back exactly.

Cells are numbers, declared names and fodyn's own words, so none needs quoting and none can
be taken for a spreadsheet formula.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, product

import numpy as np

from fodyn.analysis.bifurcation import Diagram
from fodyn.analysis.branches import Branches
from fodyn.analysis.lyapunov import Exponents
from fodyn.analysis.regime_map import RegimeMap
from fodyn.analysis.simulation import Simulation
from fodyn.analysis.stability import Stability
from fodyn.analysis.stability_map import StabilityMap
from fodyn.analysis.tabulation import Tabulation
from fodyn.arrays import Floats
from fodyn.model.axis import Axis
from fodyn.output.results import Result

Row = Sequence[object]
_ROWS_AT_ONCE = 10_000


def csv_lines(result: Result) -> Iterator[str]:
    header, rows = _table(result)
    for row in chain([header], rows):
        yield ",".join(map(str, row)) + "\n"


def _table(result: Result) -> tuple[Row, Iterable[Row]]:
    variables = result.model.variables
    match result:
        case Stability():
            return [*variables, "critical_order", "verdict"], [
                [*e.point.values(), _or_blank(e.critical_order), e.verdict]
                for e in result.equilibria
            ]
        case Simulation():
            return ["t", *variables], _numeric(result.times, result.states)
        case Diagram():
            return [result.axis.name, result.variable, "regime"], (
                [value, mark, point.regime.label]
                for value, point, marks in zip(
                    result.values, result.points, result.marks, strict=True
                )
                for mark in marks or [""]
            )
        case Branches():
            return ["branch", result.axis.name, *variables, "verdict_to_next"], (
                [number, *row, verdict]
                for number, b in enumerate(result.branches, start=1)
                for row, verdict in zip(
                    _numeric(b.values, b.states), [*b.verdicts, ""], strict=True
                )
            )
        case Exponents():
            names = [f"exponent_{k + 1}" for k in range(result.exponents.shape[-1])]
            if result.axis is None:
                return ["t", *names], result.spectra[0].history
            rows = _numeric(result.axis.values, result.exponents)
            return [result.axis.name, *names], (list(map(_or_blank, row)) for row in rows)
        case StabilityMap():
            orders = map(_or_blank, result.critical_orders.ravel().tolist())
            return _grid(result.axes, verdict=chain(*result.verdicts), critical_order=orders)
        case RegimeMap():
            return _grid(result.axes, regime=(regime.label for regime in chain(*result.regimes)))
        case Tabulation():
            rows = _numeric(result.axis.values, result.values)
            return [result.axis.name, *result.names], (list(map(_or_blank, row)) for row in rows)


def _or_blank(value: float | None) -> float | str:
    return value if value is not None and math.isfinite(value) else ""


def _numeric(first: Floats, others: Floats) -> Iterator[list[float]]:
    for start in range(0, len(first), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        yield from np.column_stack([first[rows], others[rows]]).tolist()


def _grid(axes: tuple[Axis, Axis], **columns: Iterable[object]) -> tuple[Row, Iterable[Row]]:
    cells = zip(product(*(axis.values.tolist() for axis in axes)), *columns.values(), strict=True)
    return [*(axis.name for axis in axes), *columns], ([*cell, *rest] for cell, *rest in cells)
