"""Whether the data support memory: the likelihood-ratio test against the refit at order 1."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fodyn.analysis.fitting.curvature import LEVEL
from fodyn.analysis.fitting.fitted import Fitted
from fodyn.analysis.fitting.search import ENOUGH
from fodyn.model.inputs import Input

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
    direction = np.array(
        [bool(Input.of(problem.model, name).orders) for name in problem.names], float
    )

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
    verdict, reason = _judged(free, one, least, most, chance(deviance, free.misfit.inflation))
    return Comparison(
        deviance, extra, on_the_boundary, chance(deviance), (least, most), verdict, reason
    )


def _judged(
    free: Fitted, one: Fitted, least: float, most: float, cautious: float
) -> tuple[Verdict, str]:
    """`cautious` is the p-value that allows for residuals that are not the assumed noise."""
    model, significant = free.problem.model, 1 - LEVEL
    if model.derivative.has_step:
        return (
            "not supported",
            f"{model.operator} keeps no memory: its order only rescales the step",
        )
    orders = [own for own in free.estimates.values() if _is_an_order(free, own.name)]
    if least >= significant or (
        orders and all(abs(o.value - 1) <= o.step_error + 1e-8 for o in orders)
    ):
        return "not supported", ""
    if most >= significant:
        return "inconclusive", "the solver's error could change the answer"
    if cautious >= significant:
        return "inconclusive", (
            "the residuals are not the noise that was assumed, and allowing for that gives "
            f"p = {cautious:.2g}"
        )
    # A rate has units of time^-q, so bounds that suit one order may cramp another.
    cramped = [
        own.name
        for own in one.estimates.values()
        if own.status == "on a bound" and own.value != 0 and own.name in one.problem.names
        if free.estimates[own.name].value != own.value
    ]
    if cramped:
        return "inconclusive", f"at order 1, {cramped[0]} is held back by its bound. Widen that"
    if one.problem.unknowns and one.search.reached < ENOUGH // 2 and not one.best.settled[0]:
        return "inconclusive", "the search may have missed a better fit at order 1"
    return "supported", ""


def _is_an_order(free: Fitted, name: str) -> bool:
    return name in free.problem.names and bool(Input.of(free.problem.model, name).orders)
