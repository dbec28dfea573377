"""One maximum-likelihood fit: the search, the step, and the intervals."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from fodyn.analysis.fitting.ascent import Summits, ascend
from fodyn.analysis.fitting.curvature import Curvature
from fodyn.analysis.fitting.estimates import Estimate, estimates_of
from fodyn.analysis.fitting.likelihood import Likelihood, quietly
from fodyn.analysis.fitting.noise import NOISES
from fodyn.analysis.fitting.problem import FitProblem
from fodyn.analysis.fitting.profiles import Profiles, profiles
from fodyn.analysis.fitting.residuals import Misfit
from fodyn.analysis.fitting.search import AS_HIGH, Search
from fodyn.analysis.fitting.steps import (
    SAFETY,
    Freedom,
    StepCheck,
    changes_at_finer_steps,
    finer_than,
    refined,
    rmse,
)
from fodyn.arrays import Floats
from fodyn.model.model import Model
from fodyn.solvers.scheme import Scheme

_FOLLOWED = 8  # summits, through the finer steps
_OUT_OF_REACH = 50  # in log-likelihood: a finer step will not make such a summit the best
_RESTARTS = 6
_BLURRED = 0.2  # standard errors, at a finer step
_SLIGHT = 1e-3  # of a coordinate: far finer than the search's points lie
_PLAIN = 2  # standard errors
_GROWTH = 8  # of the slopes, in twice the time. Cycles give 3, and a drifting period 6
_FAR_LIKELIER = 4.6  # in log-likelihood: a hundred times
_FEW = 8  # observations


@dataclass(frozen=True)
class Fitted:
    problem: FitProblem
    scheme: Scheme
    best: Summits  # one row
    estimates: dict[str, Estimate]  # the unknowns, and then the spreads that are not known
    curvature: Curvature
    check: StepCheck | None
    search: Search
    unsure_ends: list[str]  # the unknowns whose interval hangs on the step
    rugged: list[str]  # those along which the likelihood has more summits than a search can visit

    @property
    def values(self) -> Floats:
        return self.problem.space.values(self.best.coordinates[0])

    @property
    def spreads(self) -> Floats:
        return np.asarray(self.best.spreads[0])

    @property
    def means(self) -> Floats:
        """The model's value for each observation."""
        return np.asarray(self.best.means[0])

    @cached_property
    def residuals(self) -> Floats:
        """In standard deviations of the noise."""
        return Likelihood(self.problem, self.scheme).residuals(self.means, self.spreads)

    @cached_property
    def misfit(self) -> Misfit:
        return Misfit.of(self.problem, self.means, self.residuals, self.curvature)

    @property
    def log_likelihood(self) -> float:
        return float(self.best.heights[0])

    @cached_property
    def rival_height(self) -> float:
        """The log-likelihood when it is fitted again under the rival noise, if it can be."""
        problem, rival = self.problem, NOISES.get(self.problem.noise.rival)
        if not rival or problem.stated_spreads:
            return -np.inf
        likelihood = Likelihood(replace(problem, noise=rival), self.scheme)
        return float(ascend(likelihood, self.best.coordinates, tolerance=1e-3).heights[0])

    @property
    def may_have_missed(self) -> bool:
        """Whether the search gives reason to fear that there is a better fit."""
        return bool(self.rugged or (self.problem.unknowns and self.search.reached < 2))

    @property
    def has_the_wrong_noise(self) -> bool:
        return self.rival_height > self.log_likelihood + _FAR_LIKELIER

    @property
    def log_likelihood_error(self) -> float:
        return 1e-4 + (
            SAFETY * abs(self.check.log_likelihood - self.log_likelihood) if self.check else 0
        )

    @property
    def rmse(self) -> float:
        """Over all observations, in the data's own units."""
        return rmse(self.problem, self.means)

    @property
    def rmse_error(self) -> float:
        return 1e-4 * self.rmse + (SAFETY * abs(self.check.rmse - self.rmse) if self.check else 0)

    @property
    def cramped(self) -> list[str]:
        """The unknowns that are on a bound which could have been wider."""
        pressed = self.problem.on_chosen_bounds(self.best.coordinates[0])
        names = compress(self.problem.names, pressed)
        return [name for name in names if self.estimates[name].status == "on a bound"]

    @cached_property
    def model(self) -> Model:
        """With the estimates."""
        return self.problem.model_at(self.values)


def fitted_from(likelihood: Likelihood, search: Search, freedom: Freedom, hints: Floats) -> Fitted:
    """`hints` are further starts, as rows of values."""
    problem = likelihood.problem
    starts = np.concatenate(
        [_distinct(search.summits).coordinates, problem.space.coordinates(hints)]
    )
    for restarts_left in reversed(range(_RESTARTS)):
        likelihood, summits = refined(likelihood, _distinct(ascend(likelihood, starts)), freedom)
        summits = Summits.joined(_on_its_bounds(likelihood, summits[:1]), summits[1:])
        curvature = Curvature.at(likelihood, summits)
        found = profiles(likelihood, summits, curvature)
        unsure = _with_unsure_ends(likelihood, summits[:1], found)
        finer = finer_than(likelihood, freedom, 4) if unsure and restarts_left else None
        starts = np.concatenate([found.highest.coordinates, summits.coordinates])
        if finer and not len(ascend(finer, starts, iterations=0).possible()):
            finer = None  # they lie against a wall, which the step moves
        if not finer and found.highest.heights[0] < summits.heights[0] + AS_HIGH / 2:
            break
        likelihood = finer or likelihood
    best = summits[:1]
    check = StepCheck.of(likelihood, best)
    search, rugged = search.recounted(likelihood, best), _rugged(likelihood, best, curvature.slopes)
    estimates = estimates_of(problem, best, found, check, is_rugged=bool(rugged))
    return Fitted(
        problem, likelihood.scheme, best, estimates, curvature, check, search, unsure, rugged
    )


@quietly
def _rugged(likelihood: Likelihood, best: Summits, slopes: Floats) -> list[str]:
    """In chaos, a slight change gives another curve, and twice that change gives a third.

    So it does after many cycles, but there the slopes grow only in proportion to the time.
    """
    problem, here = likelihood.problem, best.coordinates
    if not problem.unknowns:
        return []
    slight = np.where(here + 2 * _SLIGHT > problem.space.last, -_SLIGHT, _SLIGHT)
    once, twice = (likelihood.moved(here, n * slight, best.means, best.spreads)[0] for n in (1, 2))
    rises, bends = np.linalg.norm([once, twice - 2 * once], axis=-1)
    times = problem.observations.times
    # Over each doubling of the time, since finite differences level off in a long run.
    stretches = times <= times.max() / 2.0 ** np.arange(12)[:, None]
    sizes = np.sqrt(stretches[stretches.sum(axis=1) >= _FEW] @ slopes.T**2)
    grows = ((sizes[:-1] > _GROWTH * sizes[1:]) & (sizes[1:] > 0)).any(axis=0)
    return list(compress(problem.names, grows & (bends > rises / 2) & (bends > _PLAIN)))


def _with_unsure_ends(likelihood: Likelihood, best: Summits, found: Profiles) -> list[str]:
    """A profile also falls where the step ceases to follow the run, as for a fast rate."""
    ends = np.array([best.coordinates[0], *(walk.bracket[0].coordinates for walk in found.closed)])
    at_the_summit, *changes = changes_at_finer_steps(
        likelihood, ascend(likelihood, ends, iterations=0)
    )
    unsure = compress(found.closed, np.greater(changes, _BLURRED + 4 * at_the_summit))
    return list(dict.fromkeys(likelihood.problem.names[walk.column] for walk in unsure))


def _distinct(summits: Summits) -> Summits:
    """The highest few, each once."""
    summits, rows = summits.possible(), [0]
    for row in np.flatnonzero(summits.heights > summits.heights[0] - _OUT_OF_REACH).tolist():
        gaps = np.abs(summits.coordinates[rows] - summits.coordinates[row])
        if gaps.max(axis=1, initial=0).min() > 0.01:
            rows.append(row)
    return summits[rows[:_FOLLOWED]]


def _on_its_bounds(likelihood: Likelihood, best: Summits) -> Summits:
    """An ascent stalls short of a bound where the likelihood levels off toward it."""
    space, size = likelihood.problem.space, best.coordinates.shape[1]
    if not size:
        return best
    held = np.tile(np.eye(size, dtype=bool), (2, 1))
    starts = np.where(held, np.repeat([space.first, space.last], size, axis=0), best.coordinates)
    there = ascend(likelihood, starts, held=held, iterations=0)
    there = there[there.heights > best.heights[0]].possible()
    return ascend(likelihood, there.coordinates[:1]) if len(there) else best
