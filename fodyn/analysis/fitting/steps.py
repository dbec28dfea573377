"""Choosing a scheme that is fine enough for the data, and no finer."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fodyn.analysis.fitting.ascent import Summits, ascend
from fodyn.analysis.fitting.likelihood import Likelihood, quietly
from fodyn.analysis.fitting.problem import FitProblem
from fodyn.arrays import Floats
from fodyn.solvers.adaptive.integration import is_affordable
from fodyn.solvers.scheme import ADAPTIVE, ITERATION, Scheme
from fodyn.solvers.system import System

METHOD, STIFF_METHOD = "heun", "trapezoid"
SAFETY = 2  # the error is at most this many times the change at half the step, if it converges
_FEWEST_STEPS = 200
_FINEST_GRID = 2000  # steps, if they are to hit every observed time
# The change at half the step, in standard errors, that will do once a run takes so many seconds.
_ACCEPTED = ((0.005, 0), (0.05, 2e-4), (math.inf, 3e-3))
_SIX_DIGITS = 1e-6
_TOLERANCE = 1e-8


class Freedom(NamedTuple):
    """What the user has left to be chosen."""

    method: bool = True
    step: bool = True  # or the tolerance


def first_scheme(
    problem: FitProblem, method: str | None, step: float | None, tolerance: float | None
) -> Scheme:
    """Unless it is given, the step is a coarse one that hits the observed times, if one can."""
    model, times = problem.model, np.unique(problem.observations.times)
    end = float(times[-1])
    if model.derivative.is_map:
        own = 1 if problem.counts_iterations else None
        return Scheme.of(model, method or ITERATION, own or step, end, tolerance=tolerance)
    if method == ADAPTIVE:
        return Scheme.of(
            model, method, float(times[times > 0][0]), end, tolerance=tolerance or _TOLERANCE
        )
    if step is None:
        shares = [Fraction(time / end).limit_denominator(_FINEST_GRID) for time in times]
        steps = math.lcm(*(share.denominator for share in shares))
        if steps > _FINEST_GRID or not np.allclose(
            np.array(shares, float) * end, times, rtol=1e-10
        ):
            steps = _FEWEST_STEPS
        step = end / steps / 2 ** max(0, math.ceil(math.log2(_FEWEST_STEPS / steps)))
    return Scheme.of(model, method or METHOD, step, end, tolerance=tolerance)


def for_stiff_systems(likelihood: Likelihood) -> Likelihood:
    problem = likelihood.problem
    if is_affordable(System.of(problem.model), 2):
        return likelihood.under(first_scheme(problem, ADAPTIVE, None, None))
    return likelihood.under(replace(likelihood.scheme, method=STIFF_METHOD))


def refined(
    likelihood: Likelihood, summits: Summits, freedom: Freedom
) -> tuple[Likelihood, Summits]:
    """The scheme under which the best summit stays put, and all the summits under it."""
    model = likelihood.problem.model
    while freedom.step and likelihood.scheme.method not in (ADAPTIVE, ITERATION):
        scheme, best = likelihood.scheme, summits[:1]
        finer = likelihood.under(scheme.refined(2)).means(
            likelihood.problem.space.values(best.coordinates)
        )
        change, seconds = distance(likelihood, best, finer), scheme.seconds(model)
        accepted = max(limit for limit, cost in _ACCEPTED if seconds >= cost)
        if np.allclose(finer, best.means, rtol=_SIX_DIGITS, atol=0) or change <= min(
            accepted, 0.05
        ):
            break
        if change <= accepted:  # it would take too long to go on
            is_rough = not np.allclose(finer, best.means, rtol=1e-4, atol=1e-4 * best.means.std())
            if not (freedom.method and is_rough and is_affordable(System.of(model), 2)):
                break
            following = for_stiff_systems(likelihood)
        else:
            following = likelihood.under(scheme.refined(4 if change > 16 * accepted else 2))
        again = ascend(following, summits.coordinates).best_first()
        if not np.isfinite(again.heights[0]):
            break
        likelihood, summits = following, again[np.isfinite(again.heights)]
    return likelihood, summits


def distance(likelihood: Likelihood, best: Summits, means: Floats) -> float:
    """From the best fit to other values of the model. No estimate moves by more standard errors."""
    found = float(np.linalg.norm(likelihood.gaps(means, best.means, best.spreads)))
    return math.inf if math.isnan(found) else found


@dataclass(frozen=True)
class StepCheck:
    """The fit made again at half the step, or a tenth of the tolerance."""

    scheme: Scheme
    change: float  # of the model's values, as `distance` measures it
    shifts: Floats  # of the unknowns, and then the spreads
    log_likelihood: float
    rmse: float

    @classmethod
    def of(cls, likelihood: Likelihood, best: Summits) -> "StepCheck | None":
        """None for a map, whose iterates are the solution."""
        if likelihood.scheme.method == ITERATION:
            return None
        problem, finer = likelihood.problem, likelihood.under(likelihood.scheme.refined(2))
        values, again = problem.space.values(best.coordinates), ascend(finer, best.coordinates)
        shifts = np.append(
            problem.space.values(again.coordinates) - values, again.spreads - best.spreads
        )
        change = distance(likelihood, best, finer.means(values))
        return cls(
            finer.scheme, change, shifts, float(again.heights[0]), rmse(problem, again.means[0])
        )


@quietly
def rmse(problem: FitProblem, means: Floats) -> float:
    return float(np.sqrt(np.mean((problem.observations.values - means) ** 2)))
