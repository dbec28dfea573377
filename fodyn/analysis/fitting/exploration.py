"""Searching with a scheme that hides no part of the bounds."""

import numpy as np

from fodyn.analysis.fitting.ascent import ascend
from fodyn.analysis.fitting.likelihood import Likelihood, quietly
from fodyn.analysis.fitting.problem import FitProblem
from fodyn.analysis.fitting.search import Search, sample, search
from fodyn.analysis.fitting.steps import Freedom, for_stiff_systems, is_refinable, referees
from fodyn.arrays import Flags, Floats
from fodyn.errors import InputError

_MOST_STEPS = 4000
_MANY = 0.2  # of the runs within the bounds
_SCOUTS = 4  # ascents by the slow method, to see whether it is needed


def explore(
    likelihood: Likelihood, freedom: Freedom, starts: int, random: np.random.Generator
) -> tuple[Likelihood, Search]:
    """The search, and the likelihood under the scheme that it used."""
    problem, stiff, finer = likelihood.problem, None, None
    values = (
        problem.space.values(sample(problem, 64, random)) if problem.unknowns else np.zeros((1, 0))
    )
    if is_refinable(likelihood, freedom):
        likelihood, lost = _following_most_runs(likelihood, values)
        finer = likelihood.under(likelihood.scheme.refined(2))
        if freedom.method and lost.mean() > _MANY:
            stiff = for_stiff_systems(likelihood)
            saved = np.isfinite(stiff.means(values[lost][:8])).all(axis=1)
            stiff = stiff if saved.mean() * lost.mean() > _MANY else None
    found, likelihood = search(likelihood, starts, random, finer), finer or likelihood
    if stiff and _finds_more(stiff, found, random):
        likelihood, found = stiff, search(stiff, max(starts // 2, 1), random)
    if not len(found.summits):
        reason = _why_none(likelihood, likelihood.means(values))
        raise InputError(
            f"none of {found.screened:,} points can give the data: {reason}", ("estimate",)
        )
    return likelihood, found


def _following_most_runs(likelihood: Likelihood, values: Floats) -> tuple[Likelihood, Flags]:
    """Under a fine enough step, if one is cheap. Also the rows that may be too stiff for it."""
    problem, means = likelihood.problem, likelihood.means(values)
    finest = None if problem.model.autonomous else referees(likelihood)[-1].means(values)
    while True:
        finer = likelihood.under(likelihood.scheme.refined(2))
        finer_means = finer.means(values)
        close = _close(problem, means, finer_means if finest is None else finest)
        if close.all(axis=1).mean() >= 0.9 or finer.scheme.steps > _MOST_STEPS:
            break
        likelihood, means = finer, finer_means
    # No step follows chaos for long. A stiff run goes wrong at once, or diverges.
    early = problem.observations.times <= np.quantile(problem.observations.times, 0.25)
    return likelihood, np.asarray(~close[:, early].all(axis=1) | ~np.isfinite(means).all(axis=1))


@quietly
def _close(problem: FitProblem, one: Floats, other: Floats) -> Flags:
    """To a few percent of the data's size, or of the run's if that is larger."""
    series = problem.observations.series
    sizes = np.concatenate([np.full(len(own.values), np.abs(own.values).max()) for own in series])
    if problem.noise.is_positive:  # small values count as much as large ones, down to one count
        sizes = np.maximum(problem.observations.values, problem.noise.spread != "sigma")
    return np.asarray(np.abs(one - other) <= 0.03 * np.maximum(sizes, np.abs(other)))


def _finds_more(stiff: Likelihood, found: Search, random: np.random.Generator) -> bool:
    if not len(found.summits):
        return True
    [onward] = ascend(stiff, found.summits.coordinates[:1], iterations=10).heights
    return bool(max(onward, search(stiff, _SCOUTS, random, rounds=1).height) > found.height + 1)


@quietly
def _why_none(likelihood: Likelihood, means: Floats) -> str:
    """From the observation that the fewest of these rows can give."""
    observations, noise = likelihood.problem.observations, likelihood.problem.noise
    possible = np.isfinite(noise.log_density(observations.values, means, np.ones(1)))
    first = int(np.lexsort([observations.times, possible.sum(axis=0)])[0])
    column, values = observations.series[likelihood.series_of[first]].column, means[:, first]
    what = f"{column} at t = {observations.times[first]:g}"
    if len(finite := values[np.isfinite(values)]) and noise.is_positive and finite.max() <= 0:
        return (
            f"the model gives at most {finite.max():g} for {what}, so {noise.name} noise cannot "
            f"give the observed {observations.values[first]:g}. Try an earlier origin, another "
            "initial value or another noise"
        )
    return f"the runs diverge, or give no value for {what}. Narrow the bounds, or check the start"
