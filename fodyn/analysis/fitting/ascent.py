"""Climbing the likelihood from many starts side by side.

Fisher scoring with Levenberg's damping, within bounds. For normal noise that is least squares.
SciPy's takes one start at a time, which would leave the vector lanes idle.
"""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from fodyn.analysis.fitting.likelihood import Likelihood, quietly
from fodyn.arrays import Flags, Floats

_LONGEST_STEP = 2.0  # in a coordinate: a factor of 7 in a rate
_DAMPINGS = np.array([0, 1 / 30, 1, 30])  # tried at once, relative to the last that served
_LEAST_DAMPING = 1e-15  # of the largest curvature
_NUMBERS_AT_ONCE = 20_000_000


@dataclass(frozen=True)
class Summits:
    """Where ascents have ended. Each array has a row for each."""

    coordinates: Floats
    spreads: Floats
    means: Floats
    heights: Floats  # the log-likelihood
    settled: Flags

    def __len__(self) -> int:
        return len(self.heights)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, own.name)[rows] for own in fields(self)))

    @classmethod
    def joined(cls, *all_of: "Summits") -> Self:
        return cls(*(np.concatenate([getattr(s, own.name) for s in all_of]) for own in fields(cls)))

    def possible(self) -> Self:
        """Those that have a likelihood, the best first."""
        ranked = np.argsort(-self.heights, kind="stable")
        return self[ranked[np.isfinite(self.heights[ranked])]]


@quietly
def ascend(
    likelihood: Likelihood,
    starts: Floats,
    *,
    held: Flags | None = None,
    held_spreads: Floats | None = None,
    tolerance: float = 1e-7,
    iterations: int = 200,
) -> Summits:
    """`held` coordinates stay at their start, and `held_spreads` apply where they are not NaN.

    A row has settled when it twice gains less than the tolerance.
    """
    problem, (count, size) = likelihood.problem, starts.shape
    if held is None:
        held = np.zeros(starts.shape, bool)
    if held_spreads is None:
        held_spreads = np.full((count, len(problem.spreads)), np.nan)
    if count > (most := max(1, _NUMBERS_AT_ONCE // ((size + 4) * len(problem.observations)))):
        return Summits.joined(
            *(
                ascend(
                    likelihood,
                    starts[rows],
                    held=held[rows],
                    held_spreads=held_spreads[rows],
                    tolerance=tolerance,
                    iterations=iterations,
                )
                for rows in (slice(first, first + most) for first in range(0, count, most))
            )
        )
    ascent = _Ascent(likelihood, starts, held, held_spreads)
    for _ in range(iterations if size else 0):
        if not ascent.advance(tolerance):
            break
    settled = (ascent.stalls >= 2) | (size == 0)
    return Summits(ascent.coordinates, ascent.spreads, ascent.means, ascent.heights, settled)


class _Ascent:
    def __init__(
        self, likelihood: Likelihood, starts: Floats, held: Flags, held_spreads: Floats
    ) -> None:
        self._likelihood, self._space = likelihood, likelihood.problem.space
        self._held, self._held_spreads = held, held_spreads
        self.coordinates = starts.clip(self._space.first, self._space.last)
        self.means = likelihood.means(self._space.values(self.coordinates))
        self.spreads, self.heights = likelihood.best_spreads(self.means), np.zeros(len(starts))
        self._fit_the_spreads(slice(None))
        self.stalls = np.zeros(len(starts), int)
        self._damping = np.full(len(starts), 1e-4)

    def _fit_the_spreads(self, rows: Any) -> None:
        best = self._likelihood.best_spreads(self.means[rows], self.spreads[rows])
        held = self._held_spreads[rows]
        self.spreads[rows] = np.where(np.isnan(held), best, held)
        self.heights[rows] = self._likelihood.log(self.means[rows], self.spreads[rows])

    def advance(self, tolerance: float) -> bool:
        """One step of each row that still climbs, if any does."""
        rows = np.flatnonzero((self.stalls < 2) & np.isfinite(self.heights))
        if not len(rows):
            return False
        likelihood, here, before = self._likelihood, self.coordinates[rows], self.heights[rows]
        means, spreads = self.means[rows], self.spreads[rows]
        slopes = likelihood.slopes(here, means, spreads) * ~self._held[rows, :, None]
        score = np.vecdot(slopes, likelihood.residuals(means, spreads)[:, None])
        dampings = self._damping[rows, None] * _DAMPINGS + _LEAST_DAMPING
        tried = self._proposals(here, score, slopes @ slopes.swapaxes(1, 2), dampings)

        new_means = likelihood.means(self._space.values(tried.reshape(-1, here.shape[1])))
        new_means = new_means.reshape(*dampings.shape, -1)
        heights = likelihood.log(new_means, spreads[:, None])
        best = np.arange(len(rows)), heights.argmax(axis=1)
        gains = heights[best] > before
        self.coordinates[rows[gains]] = tried[best][gains]
        self.means[rows[gains]] = new_means[best][gains]
        self._fit_the_spreads(rows[gains])

        served = np.maximum(dampings[best], dampings[:, 1])
        self._damping[rows] = np.where(gains, served, np.minimum(1e3 * dampings[:, -1], 1e30))
        # After a failure, only a step so short that it promised nothing shows a summit.
        promised = np.vecdot(score, tried[:, -1] - here)
        stalled = ~(np.where(gains, self.heights[rows] - before, promised) >= tolerance)
        self.stalls[rows] = stalled * (self.stalls[rows] + 1)
        return True

    def _proposals(
        self, here: Floats, score: Floats, information: Floats, dampings: Floats
    ) -> Floats:
        """(rows, dampings, unknowns). What would leave the box stops there, and the rest adapts."""
        space, identity = self._space, np.eye(here.shape[1])
        least = np.maximum(space.first - here, -_LONGEST_STEP)[:, None]
        most = np.minimum(space.last - here, _LONGEST_STEP)[:, None]
        largest = np.maximum(information.max(axis=(1, 2)), 1e-100)[:, None, None]
        matrix = (information / largest)[:, None] + dampings[..., None, None] * identity
        pull = score[:, None] / largest
        stopped = ((least == 0) & (pull <= 0)) | ((most == 0) & (pull >= 0))
        stopped, step = stopped.repeat(dampings.shape[1], axis=1), np.zeros(matrix.shape[:-1])
        for _ in range(4):
            step = _solved(
                np.where(stopped[..., None], identity, matrix), np.where(stopped, step, pull)
            )
            # Only the one that leaves first: the others may have left for its sake.
            excess = np.where(
                stopped, 0, np.nan_to_num(np.abs(step / np.where(step > 0, most, least)))
            )
            step = step.clip(least, most)
            if excess.max() <= 1:
                break
            stopped = stopped | ((excess > 1) & (excess >= excess.max(axis=-1, keepdims=True) / 2))
        reached = np.where(step == (space.last - here)[:, None], space.last, here[:, None] + step)
        return np.where(step == (space.first - here)[:, None], space.first, reached)


def _solved(matrices: Floats, sides: Floats) -> Floats:
    try:
        steps = np.linalg.solve(matrices, sides[..., None])
    except np.linalg.LinAlgError:  # singular to rounding, in spite of the damping
        steps = np.linalg.pinv(matrices) @ sides[..., None]
    return np.asarray(np.nan_to_num(steps[..., 0]))
