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


def suited(density: Density, values: Floats, may_coarsen: bool) -> Density:
    """Under the longest step that will do for these draws."""
    model, scheme = density.likelihood.problem.model, density.likelihood.scheme
    if scheme.method == ITERATION or scheme.tolerance:
        return density
    while (error := step_error(density, values)) > _ACCEPTED and scheme.seconds(
        model
    ) < _AFFORDABLE:
        density, may_coarsen = density.under(scheme := scheme.refined(2)), False
    reference = density.log_likelihood(values)
    while may_coarsen and scheme.steps >= 2 * _FEWEST_STEPS:
        coarser = density.under(scheme := replace(scheme, step=2 * scheme.step))
        if error + SAFETY * _change(coarser.log_likelihood(values), reference) > _ACCEPTED:
            break
        density = coarser
    return density
