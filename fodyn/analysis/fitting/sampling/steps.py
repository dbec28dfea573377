"""Whether a scheme is fine enough over the whole posterior."""

from dataclasses import replace

import numpy as np

from fodyn.analysis.fitting.likelihood import quietly
from fodyn.analysis.fitting.sampling.density import Density
from fodyn.analysis.fitting.steps import SAFETY
from fodyn.arrays import Floats
from fodyn.solvers.scheme import ITERATION

_ACCEPTED = 0.02  # standard deviations of the posterior
_FEWEST_STEPS = 100
_AFFORDABLE = 1e-3  # seconds for a run, by Scheme.seconds


def step_error(density: Density, values: Floats) -> float:
    """How far the solver's error may move any mean, in standard deviations, from these draws."""
    scheme = density.likelihood.scheme
    if scheme.method == ITERATION:
        return 0
    finer = density.under(scheme.refined(2))
    return SAFETY * _change(density.log_likelihood(values), finer.log_likelihood(values))


@quietly
def _change(one: Floats, other: Floats) -> float:
    """By Cauchy and Schwarz, weights move a mean by at most their relative deviation."""
    gaps = other - one
    weights = np.exp(gaps - gaps.max())
    return float(np.nan_to_num(weights.std() / weights.mean(), nan=np.inf))


def suited(density: Density, values: Floats, modes: Floats | None) -> Density:
    """Under a step that will do for these draws.

    Given the `modes`, it is the longest that also keeps each of them, however few draws it has.
    """
    model, scheme = density.likelihood.problem.model, density.likelihood.scheme
    if scheme.method == ITERATION or scheme.tolerance:
        return density
    while (error := step_error(density, values)) > _ACCEPTED and scheme.seconds(
        model
    ) < _AFFORDABLE:
        density, modes = density.under(scheme := scheme.refined(2)), None
    if modes is None:
        return density
    at_the_draws, at_the_modes = density.log_likelihood(values), density.log_likelihood(modes)
    while scheme.steps >= 2 * _FEWEST_STEPS:
        coarser = density.under(scheme := replace(scheme, step=2 * scheme.step))
        change = SAFETY * _change(coarser.log_likelihood(values), at_the_draws)
        keeps_them = np.allclose(coarser.log_likelihood(modes), at_the_modes, rtol=0, atol=0.1)
        if error + change > _ACCEPTED or not keeps_them:
            break
        density = coarser
    return density
