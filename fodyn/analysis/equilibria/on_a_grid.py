"""The equilibria at every point of a grid of parameter values."""

from itertools import product

import numpy as np

from fodyn.analysis.equilibria.newton import Equations
from fodyn.analysis.equilibria.search import find_seeds
from fodyn.arrays import Floats, Integers
from fodyn.model.axis import Axis
from fodyn.model.model import Model

_MOST_PER_CELL = 32
_SEEDS_PER_AXIS = {1: 7, 2: 3}  # by the number of axes that move the equilibria


def equilibria_on_grid(
    model: Model, axes: list[Axis], parameters: Floats
) -> tuple[Integers, Floats, list[str]]:
    """Solve a few cells in full, then let each root seed Newton's method in its neighbours.

    Gives each root's row of `parameters`, the roots, and warnings.
    """
    shape = tuple(axis.count for axis in axes)
    # Nearly from end to end, but off the ends and the middle, where special values tend to be.
    shares = np.linspace(0.014, 0.989, _SEEDS_PER_AXIS[len(axes)])
    seeds, starts, warnings = [], [], []
    for cell in dict.fromkeys(product(*((shares * (n - 1)).round().astype(int) for n in shape))):
        found = find_seeds(
            model, {axis.name: axis.values[k] for axis, k in zip(axes, cell, strict=True)}
        )
        seeds += [int(np.ravel_multi_index(cell, shape))] * len(found.points)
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
