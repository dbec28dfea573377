"""What the likelihood's shape at its summit tells."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from fodyn.analysis.fitting.ascent import Summits
from fodyn.analysis.fitting.likelihood import Likelihood
from fodyn.arrays import Floats

LEVEL = 0.95
TAILS = np.array([1 - LEVEL, 1 + LEVEL]) / 2  # the shares below the ends of such an interval


def precisions(likelihood: Likelihood, summits: Summits) -> tuple[Floats, Floats]:
    """The slopes of each, and its Fisher information plus what the bounds alone tell."""
    space = likelihood.problem.space
    slopes = np.zeros((len(summits), 0, summits.means.shape[1]))
    if len(space.low):
        slopes = likelihood.slopes(summits.coordinates, summits.means, summits.spreads)
    information = slopes @ slopes.swapaxes(1, 2)
    # Finite differences cannot tell a smaller curvature from none.
    unseen = 1e-10 * np.diagonal(information, axis1=1, axis2=2)
    ridge = unseen + 12 / (space.last - space.first) ** 2
    return slopes, information + ridge[:, None] * np.eye(len(space.low))


@dataclass(frozen=True)
class Curvature:
    slopes: Floats  # (unknowns, observations), as Likelihood.slopes gives them
    covariance: Floats  # of the coordinates
    spread_is_known: bool
    parts: list[slice]

    @classmethod
    def at(cls, likelihood: Likelihood, best: Summits) -> "Curvature":
        [slopes], [precision] = precisions(likelihood, best[:1])
        problem = likelihood.problem
        return cls(
            slopes,
            np.linalg.inv(precision),
            not problem.unknown_spreads,
            problem.observations.parts,
        )

    @cached_property
    def leverages(self) -> Floats:
        """How much of an unknown each observation is spent on."""
        return np.asarray(np.vecdot(self.slopes.T, self.slopes.T @ self.covariance)).clip(0, 1)

    @cached_property
    def left_over(self) -> Floats:
        """Each series' degrees of freedom."""
        return np.array([np.sum(1 - self.leverages[part]) for part in self.parts])

    def _small_sample(self, direction: Floats) -> tuple[float, float]:
        """Observations, and degrees of freedom, that a spread rests on. Satterthwaite (1946).

        Each series counts by its share in the variance along this direction of the coordinates.
        """
        influence = (direction @ self.covariance @ self.slopes) ** 2 + 1e-300
        shares = np.array([influence[part].sum() for part in self.parts]) / influence.sum()
        counts, left = (
            np.array([p.stop - p.start for p in self.parts]),
            np.maximum(self.left_over, 0.5),
        )
        unbiased = shares * counts / left
        freedom = unbiased.sum() ** 2 / np.sum(unbiased**2 / left)
        return float(freedom * unbiased.sum()), float(freedom)

    def threshold(self, direction: Floats) -> float:
        """Twice the fall in log-likelihood at the ends of an interval.

        An estimated spread raises it above chi-squared's 3.84. For one series that is linear in
        the unknowns, this gives exactly Student's interval.
        """
        if self.spread_is_known:
            return float(special.chdtri(1, 1 - LEVEL))
        count, freedom = self._small_sample(direction)
        return count * math.log1p(special.fdtri(1, freedom, LEVEL) / freedom)

    def chance(
        self, deviance: float, constraints: int, direction: Floats, inflation: float
    ) -> float:
        """That so many true constraints cost this much: the F test, or chi-squared's.

        Variances are taken to be `inflation` times what the likelihood assumes.
        """
        if not constraints:
            return float(deviance <= 0)
        if self.spread_is_known:
            return float(special.chdtrc(constraints, deviance / inflation))
        count, freedom = self._small_sample(direction)
        ratio = math.expm1(min(deviance / count, 700)) * freedom / constraints
        return float(special.fdtrc(constraints, freedom, ratio / inflation))
