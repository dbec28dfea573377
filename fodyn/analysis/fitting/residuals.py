"""Whether what the fit leaves over looks like the noise that was assumed."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from fodyn.analysis.fitting.curvature import Curvature
from fodyn.analysis.fitting.problem import FitProblem
from fodyn.arrays import Floats

_RARE = 0.01  # the chance of each alarm when the model and the noise are right


@dataclass(frozen=True)
class Misfit:
    correlations: dict[str, float]  # of neighbouring residuals, where it is more than chance
    scatter: dict[str, float]  # the variance over that of a known noise, where it is more too
    inflation: float  # by how much these would widen a variance

    @classmethod
    def of(cls, problem: FitProblem, residuals: Floats, curvature: Curvature) -> "Misfit":
        observations, correlations, scatter, inflation = problem.observations, {}, {}, 1.0
        rare = _RARE / len(observations.series)
        for k, (own, part) in enumerate(zip(observations.series, observations.parts, strict=True)):
            freedom, factor = max(curvature.left_over[k], 1), 1.0
            squares = float(np.sum(residuals[part] ** 2))
            is_known = k not in problem.unknown_spreads
            if is_known and squares > 1.5 * freedom and special.chdtrc(freedom, squares) < rare:
                factor = scatter[own.column] = squares / freedom
            rho, count = _correlation(own.times, residuals[part])
            # Under independence it is about normal, and fitting only lowers it.
            if (rho + 1 / count) * math.sqrt(count + 2) > special.ndtri(1 - rare):
                correlations[own.column] = rho
                rho = min(rho + (2 + 4 * rho) / count, 0.99)  # its bias after a fitted trend
                factor *= (1 + rho) / (1 - rho)
            inflation = max(inflation, factor)
        return cls(correlations, scatter, inflation)


def _correlation(times: Floats, residuals: Floats) -> tuple[float, int]:
    """From each time to the next, with repeated times pooled. Also how many times there are."""
    _, which, repeats = np.unique(times, return_inverse=True, return_counts=True)
    pooled = np.bincount(which, residuals) / np.sqrt(repeats)
    return float(np.dot(pooled[1:], pooled[:-1]) / (np.dot(pooled, pooled) + 1e-300)), len(pooled)
