"""Where, over two parameters or one and the order, is an equilibrium stable?"""

import math
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from fodyn.analysis.equilibria import find_equilibria, require_autonomous
from fodyn.analysis.matignon import critical_orders, judge
from fodyn.analysis.roots.newton import Equations
from fodyn.analysis.stability import linearise
from fodyn.analysis.theorems import is_named
from fodyn.arrays import Floats, Integers
from fodyn.errors import InputError, unknown
from fodyn.model.axis import Axis, Points, check_axes
from fodyn.model.model import Model

VERDICTS = ("none", "unstable", "undecided", "stable")  # from worst to best

_MOST_PER_CELL = 32
_SEEDS_PER_AXIS = {1: 7, 2: 3}  # by the number of axes that move the equilibria


@dataclass(frozen=True)
class StabilityMap:
    """Grids with the first axis along the rows."""

    model: Model
    axes: tuple[Axis, Axis]
    at: str | None
    verdicts: list[list[str]] = field(repr=False)
    critical_orders: Floats = field(repr=False)  # of the equilibrium that decides; or NaN
    warnings: list[str] = field(default_factory=list)


def check_stability_map(model: Model, axes: tuple[Axis, Axis], at: str | None) -> None:
    check_axes(model, axes)
    require_autonomous(model)
    if at is not None and at not in model.theory.equilibria:
        raise InputError(unknown("equilibrium", at, model.theory.equilibria), ("at",))


def map_stability(model: Model, axes: tuple[Axis, Axis], at: str | None = None) -> StabilityMap:
    """A verdict for each cell, from all its equilibria or from those named `at`."""
    check_stability_map(model, axes, at)
    moving = [axis for axis in axes if not axis.is_order(model)]
    parameters = Points.of(model, moving).parameters
    places, states, warnings = _equilibria_on_grid(model, moving, parameters)
    counted = model.admits(states)
    if at is not None:
        counted &= is_named(
            model, at, states, dict(zip(model.parameters, parameters[places].T, strict=True))
        )
    places, states = places[counted], states[counted]
    jacobians, eigenvalues = linearise(model, states, parameters[places])
    criticals = np.nan_to_num(critical_orders(eigenvalues), nan=-1).tolist()

    shape = axes[0].count, axes[1].count
    place_of_cell = np.arange(len(parameters)).reshape(
        [a.count if a in moving else 1 for a in axes]
    )
    rows_at: dict[int, list[int]] = {}
    for row, place in enumerate(places.tolist()):
        rows_at.setdefault(place, []).append(row)
    populated = np.count_nonzero(states, axis=1).tolist()

    def deciding(place: int, orders: list[float]) -> tuple[int, float]:
        """A stable equilibrium if there is one, or else the best of the innermost."""
        rows = rows_at.get(place, [])
        verdicts = [judge(jacobians[row], eigenvalues[row], orders) for row in rows]
        ranked = [
            (
                math.inf if verdict == "stable" else populated[row],
                VERDICTS.index(verdict),
                criticals[row],
            )
            for row, verdict in zip(rows, verdicts, strict=True)
        ]
        return max(ranked, default=(0, 0, -1))[1:]

    cells = np.broadcast_to(place_of_cell, shape).ravel().tolist()
    best = list(map(deciding, cells, Points.of(model, axes).orders.tolist()))
    ranks, critical = np.reshape(best, (*shape, 2)).transpose(2, 0, 1)
    verdicts = np.array(VERDICTS)[ranks.astype(int)].tolist()
    return StabilityMap(
        model, axes, at, verdicts, np.where(critical < 0, np.nan, critical), warnings
    )


def _equilibria_on_grid(
    model: Model, axes: list[Axis], parameters: Floats
) -> tuple[Integers, Floats, list[str]]:
    """Solve a few cells in full, then let each root seed Newton's method in its neighbours."""
    shape = tuple(axis.count for axis in axes)
    shares = (np.arange(_SEEDS_PER_AXIS[len(axes)]) + 0.03) / (_SEEDS_PER_AXIS[len(axes)] - 0.94)
    seeds, starts, warnings = [], [np.empty((0, len(model.variables)))], []
    for cell in dict.fromkeys(product(*((shares * (n - 1)).round().astype(int) for n in shape))):
        place = int(np.ravel_multi_index(cell, shape))
        if np.isfinite(parameters[place]).all():
            values = dict(zip(model.parameters, parameters[place].tolist(), strict=True))
            found = find_equilibria(model.replace(parameters=values), any_sign=True)
            seeds += [place] * len(found.points)
            starts.append(found.points)
            warnings += found.caveats

    equations, known = Equations.of(model), _RootsByPlace(len(parameters), len(model.variables))
    places, guesses = np.array(seeds, dtype=np.intp), np.concatenate(starts)
    while len(places):
        roots, converged = equations.polish(guesses, parameters[places], iterations=25)
        places, roots = known.add(places[converged], roots[converged])
        places, sources = _neighbours(places, shape)
        guesses = roots[sources]
    return *known.listed(), list(dict.fromkeys(warnings))


def _neighbours(places: Integers, shape: tuple[int, ...]) -> tuple[Integers, Integers]:
    """The cells beside `places`, each with the row of the place that it is beside."""
    moves = np.concatenate([np.eye(len(shape), dtype=int), -np.eye(len(shape), dtype=int)])
    cells = np.stack(np.unravel_index(places, shape), axis=-1)[:, None] + moves
    inside = ((cells >= 0) & (cells < shape)).all(axis=-1)
    return np.ravel_multi_index(tuple(cells[inside].T), shape), np.nonzero(inside)[0]


class _RootsByPlace:
    def __init__(self, places: int, size: int) -> None:
        self._roots = np.full((places, 0, size), np.nan)
        self._counts = np.zeros(places, dtype=np.intp)

    def add(self, places: Integers, roots: Floats) -> tuple[Integers, Floats]:
        """Keep the roots that are new at their place, and give those back."""
        added, rows = [np.empty(0, np.intp)], np.arange(len(places))
        while True:
            gaps = np.abs(self._roots[places[rows]] - roots[rows, None]).max(axis=2)
            tolerance = 1e-6 * np.abs(roots[rows]).max(axis=1, keepdims=True)
            full = self._counts[places[rows]] >= _MOST_PER_CELL
            rows = rows[~(gaps <= tolerance).any(axis=1) & ~full]
            if not len(rows):
                return places[np.concatenate(added)], roots[np.concatenate(added)]
            targets, firsts = np.unique(places[rows], return_index=True)
            if self._counts[targets].max() == self._roots.shape[1]:
                self._roots = np.pad(self._roots, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan)
            self._roots[targets, self._counts[targets]] = roots[rows[firsts]]
            self._counts[targets] += 1
            added.append(rows[firsts])

    def listed(self) -> tuple[Integers, Floats]:
        filled = ~np.isnan(self._roots[..., 0])
        return np.nonzero(filled)[0], self._roots[filled]
