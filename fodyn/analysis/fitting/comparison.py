"""Whether the data support memory: the likelihood-ratio test against the refit at order 1."""

from dataclasses import dataclass
from itertools import compress
from typing import Literal

import numpy as np

from fodyn.analysis.fitting.curvature import LEVEL
from fodyn.analysis.fitting.fitted import Fitted
from fodyn.analysis.fitting.residuals import out_of_scale

Verdict = Literal["supported", "not supported", "inconclusive"]


@dataclass(frozen=True)
class Comparison:
    deviance: float  # twice the gain in log-likelihood
    extra: int  # the orders that are estimated
    on_the_boundary: bool  # whether 1 is at an end of their range
    p_value: float
    p_values: tuple[float, float]  # the least and the most, with the solver's error
    verdict: Verdict
    reason: str = ""  # why it is inconclusive, or not supported in spite of the p-value


def compare(free: Fitted, one: Fitted) -> Comparison:
    problem = free.problem
    orders = problem.orders_in_reach[:, problem.free_orders]
    extra = np.unique(orders, axis=1).shape[1]
    on_the_boundary = bool(
        (np.fmax.reduce(orders) <= 1).any() or (np.fmin.reduce(orders) >= 1).any()
    )
    direction = problem.are_orders.astype(float)

    def chance(deviance: float, inflation: float = 1) -> float:
        """At a boundary, Self and Liang (1987); for several orders, the bound of Perlman (1969)."""
        if not deviance > 0:
            return 1.0
        counts = range(extra - on_the_boundary, extra + 1)
        return float(
            np.mean([free.curvature.chance(deviance, n, direction, inflation) for n in counts])
        )

    deviance = 2 * (free.log_likelihood - one.log_likelihood)
    if np.allclose(free.model.orders, one.model.orders, rtol=0, atol=1e-8):
        deviance = 0
    error = 2 * (free.log_likelihood_error + one.log_likelihood_error)
    least, most = chance(deviance + error), chance(deviance - error)
    cautious = chance(deviance, free.misfit.inflation)
    if free.has_the_wrong_noise:
        cautious = max(cautious, chance(2 * (free.rival_height - one.rival_height)))
    verdict, reason = _judged(free, one, least, most, cautious)
    return Comparison(
        deviance, extra, on_the_boundary, chance(deviance), (least, most), verdict, reason
    )


def _judged(
    free: Fitted, one: Fitted, least: float, most: float, cautious: float
) -> tuple[Verdict, str]:
    """`cautious` is the p-value that allows for residuals that are not the assumed noise."""
    model, significant = free.problem.model, 1 - LEVEL
    if out_of_scale(free.problem.observations, free.means):
        return "inconclusive", "the fit is not of the data's size"
    if model.derivative.has_step:
        return (
            "not supported",
            f"{model.operator} keeps no memory: its order only rescales the step",
        )
    orders = [
        free.estimates[name] for name in compress(free.problem.names, free.problem.are_orders)
    ]
    if free.rugged:
        return "inconclusive", "the search may have missed a better fit of either kind"
    if least >= significant or (
        orders and all(abs(o.value - 1) <= o.step_error + 1e-8 for o in orders)
    ):
        if cramped := _held_back(free, one):
            return "inconclusive", f"{cramped} is held back by its bound. Widen that"
        return "not supported", ""
    if most >= significant:
        return "inconclusive", "the solver's error could change the answer"
    if cautious >= significant:
        return "inconclusive", (
            "the residuals are not the noise that was assumed, and allowing for that gives "
            f"p = {cautious:.2g}"
        )
    if cramped := _held_back(one, free):
        return "inconclusive", f"at order 1, {cramped} is held back by its bound. Widen that"
    if one.may_have_missed:
        return "inconclusive", "the search may have missed a better fit at order 1"
    return "supported", ""


def _held_back(loser: Fitted, other: Fitted) -> str:
    """A rate has units of time^-q, so bounds that suit one order may cramp another."""
    for name in loser.cramped:
        if name in other.estimates and other.estimates[name].value != loser.estimates[name].value:
            return name
    return ""
