"""Whether what the fit leaves over looks like the noise that was assumed."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from fodyn.analysis.fitting.curvature import Curvature
from fodyn.analysis.fitting.observations import Observations
from fodyn.analysis.fitting.problem import FitProblem
from fodyn.arrays import Floats

_RARE = 0.01  # the chance of each alarm when the model and the noise are right
_LEAST_KEPT = 0.05
_APART = 10
_FEWEST = 5  # values, since fewer may have one sign by chance
_SLOPES = np.linspace(-20, 20, 161)


@dataclass(frozen=True)
class Misfit:
    correlations: dict[str, float]  # of neighbouring residuals, where it is more than chance
    scatter: dict[str, float]  # the variance over that of a known noise, where it is more too
    trends: dict[str, float]  # of their size with the fitted value, where that is more too
    inflation: float  # by how much these would widen a variance

    @classmethod
    def of(
        cls, problem: FitProblem, means: Floats, residuals: Floats, curvature: Curvature
    ) -> "Misfit":
        observations, inflation = problem.observations, 1.0
        correlations, scatter, trends = {}, {}, {}
        rare = _RARE / len(observations.series)
        for k, (own, part) in enumerate(zip(observations.series, observations.parts, strict=True)):
            freedom, factor = max(curvature.left_over[k], 1), 1.0
            squares = float(np.sum(residuals[part] ** 2))
            is_known = k not in problem.unknown_spreads
            if is_known and squares > 1.5 * freedom and special.chdtrc(freedom, squares) < rare:
                factor = scatter[own.column] = squares / freedom
            # A point that the unknowns can follow keeps little of its error.
            kept = np.maximum(1 - curvature.leverages[part], _LEAST_KEPT)
            trend, chance = _trend(np.abs(means[part]), residuals[part] ** 2 / kept, freedom)
            if problem.noise.spread == "sigma" and chance < rare:  # low counts always have one
                trends[own.column] = trend
                variances = (residuals[part] / kept) ** 2 / (1 if is_known else squares / freedom)
                factor = max(factor, _sandwich(problem, curvature, part, variances))
            rho, count = _correlation(own.times, residuals[part])
            # Under independence it is about normal, and fitting only lowers it.
            if (rho + 1 / count) * math.sqrt(count + 2) > special.ndtri(1 - rare):
                correlations[own.column] = rho
                rho = min(rho + (2 + 4 * rho) / count, 0.99)  # its bias after a fitted trend
                factor *= (1 + rho) / (1 - rho)
            inflation = max(inflation, factor)
        return cls(correlations, scatter, trends, inflation)


def out_of_scale(observations: Observations, means: Floats) -> list[tuple[str, float, float]]:
    """A column, its size and its fit's, where these are as far apart as counts and shares."""
    found = []
    for series, part in zip(observations.series, observations.parts, strict=True):
        seen = series.values
        sizes = float(np.abs(seen).mean()), float(np.abs(means[part]).mean())
        has_one_sign = seen.min() >= 0 or seen.max() <= 0  # noise about 0 dwarfs a good fit too
        if has_one_sign and len(seen) >= _FEWEST and max(sizes) > _APART * min(sizes) > 0:
            found.append((series.column, *sizes))
    return found


def _trend(sizes: Floats, squares: Floats, freedom: float) -> tuple[float, float]:
    """The slope of the log-variance in the rank of the size, and its likelihood-ratio test."""
    ordered = np.sort(sizes)
    ranks = (ordered.searchsorted(sizes) + ordered.searchsorted(sizes, "right")) / (2 * len(sizes))
    totals = np.array([np.exp(slope * (0.5 - ranks)) @ squares for slope in _SLOPES]) + 1e-300
    # The degrees of freedom, and not the count, keep alarms rare in a short series.
    deviance = max(freedom - 2, 0) * math.log((squares.sum() + 1e-300) / totals.min())
    return float(_SLOPES[totals.argmin()]), float(special.chdtrc(1, max(deviance, 0)))


def _sandwich(problem: FitProblem, curvature: Curvature, part: slice, variances: Floats) -> float:
    """The observations' variances, each weighted by its influence on an order."""
    weights = (curvature.covariance @ curvature.slopes[:, part]) ** 2 + 1e-300
    if problem.are_orders.any():
        weights = weights[problem.are_orders]
    return float(np.max(weights @ variances / weights.sum(axis=1), initial=1))


def _correlation(times: Floats, residuals: Floats) -> tuple[float, int]:
    """From each time to the next, with repeated times pooled. Also how many times there are."""
    _, which, repeats = np.unique(times, return_inverse=True, return_counts=True)
    pooled = np.bincount(which, residuals) / np.sqrt(repeats)
    return float(np.dot(pooled[1:], pooled[:-1]) / (np.dot(pooled, pooled) + 1e-300)), len(pooled)
