"""The likelihood of the data, and its slopes, for many values of the unknowns at once."""

from functools import cached_property

import numpy as np

from fodyn.analysis.fitting.prediction import Predictor
from fodyn.analysis.fitting.problem import FitProblem
from fodyn.arrays import Floats
from fodyn.solvers.scheme import ADAPTIVE, ITERATION, Scheme

_CHORD = 1.0  # standard errors to each side: many stairs, once the step is fine enough
_WIDEST = 0.05  # of a coordinate

quietly = np.errstate(all="ignore")
"""A run that diverges is an ordinary event, and gets no likelihood."""


class Likelihood:
    """Of one problem under one scheme. `means` are the model's values, as (rows, observations)."""

    def __init__(self, problem: FitProblem, scheme: Scheme, threads: int = 1) -> None:
        self.problem, self.scheme, self.threads = problem, scheme, threads
        self.means = Predictor(problem, scheme, threads)
        self._noise, self._seen = problem.noise, problem.observations.values
        self._least = self._noise.least_deviation(self._seen)
        self._parts = problem.observations.parts

    def under(self, scheme: Scheme) -> "Likelihood":
        return Likelihood(self.problem, scheme, self.threads)

    @cached_property
    def series_of(self) -> list[int]:
        """For each observation."""
        return [k for k, part in enumerate(self._parts) for _ in range(part.start, part.stop)]

    @quietly
    def log(self, means: Floats, spreads: Floats) -> Floats:
        """The log-likelihood of each row, with all its constants. It is -inf where undefined."""
        total = sum(
            self._noise.log_density(self._seen[part], means[..., part], spreads[..., k, None]).sum(
                -1
            )
            for k, part in enumerate(self._parts)
        )
        return np.where(np.isfinite(total), total, -np.inf)

    @quietly
    def best_spreads(self, means: Floats, near: Floats | None = None) -> Floats:
        columns = [
            self._noise.best_spread(
                self._seen[part], means[:, part], None if near is None else near[:, k]
            ).clip(own.low, own.high)
            for k, (part, own) in enumerate(zip(self._parts, self.problem.spreads, strict=True))
        ]
        return np.stack(columns, axis=1)

    @quietly
    def residuals(self, means: Floats, spreads: Floats) -> Floats:
        """In standard deviations of the noise."""
        return self._noise.residuals(self._seen, means, spreads[..., self.series_of], self._least)

    @quietly
    def gaps(self, others: Floats, means: Floats, spreads: Floats) -> Floats:
        """How far other values of the model are from `means`, in standard deviations."""
        return self._noise.residuals(others, means, spreads[..., self.series_of], self._least)

    @quietly
    def slopes(self, coordinates: Floats, means: Floats, spreads: Floats) -> Floats:
        """(rows, unknowns, observations): of those gaps by each coordinate, or 0 if undefined.

        Times the residuals, this is the score. Times itself, it is Fisher's information.
        """
        if self.has_stairs:
            rough = self._chords(coordinates, np.full(coordinates.shape, _WIDEST), means, spreads)
            reach = np.minimum(_CHORD / np.linalg.norm(rough, axis=-1), _WIDEST)
            return self._chords(coordinates, reach, means, spreads)
        step = 1e-5 if self.scheme.tolerance else 1e-6
        steps = np.where(coordinates + step > self.problem.space.last, -step, step)
        return defined(self.moved(coordinates, steps, means, spreads) / steps[..., None])

    @property
    def has_stairs(self) -> bool:
        """A jump stays on one step until it moves to the next, so a tangent does not see it."""
        return self.problem.has_jumps and self.scheme.method not in (ADAPTIVE, ITERATION)

    def moved(self, coordinates: Floats, steps: Floats, means: Floats, spreads: Floats) -> Floats:
        """(rows, unknowns, observations): the gaps when each coordinate alone takes its step."""
        rows, size = coordinates.shape
        moved = (coordinates[:, None] + steps[:, None] * np.eye(size)).reshape(-1, size)
        others = self.means(self.problem.space.values(moved)).reshape(rows, size, -1)
        return self.gaps(others, means[:, None], spreads[:, None])

    def _chords(self, coordinates: Floats, reach: Floats, means: Floats, spreads: Floats) -> Floats:
        space = self.problem.space
        down = np.maximum(space.first - coordinates, -reach)
        up = np.minimum(space.last - coordinates, reach)
        low, high = (self.moved(coordinates, steps, means, spreads) for steps in (down, up))
        return defined((high - low) / (up - down)[..., None])


def defined(slopes: Floats) -> Floats:
    """0 where a run beside the point diverges."""
    return np.where(np.abs(slopes) < 1e100, slopes, 0)
