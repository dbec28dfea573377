"""How long the walkers run: a warm-up, and then ever longer rounds until they have mixed."""

import math
from dataclasses import dataclass

import numpy as np

from fodyn.analysis.fitting.sampling.density import Density
from fodyn.analysis.fitting.sampling.diagnostics import GOOD_R_HAT, Mixing
from fodyn.analysis.fitting.sampling.ensembles import ENSEMBLES, Ensembles
from fodyn.analysis.fitting.sampling.modes import Modes
from fodyn.analysis.fitting.sampling.steps import CHECKED, coarsest, fine_enough, step_error
from fodyn.arrays import Floats

_WARM_UP = (16, 16, 32)  # steps, after each of which strays are recalled
_KEPT = 100  # draws of each walker
_FEWEST_KEPT = 8
_THINNING = 4  # in the first round
_NEW_PARTS = 8  # of each sketch, before each round
# The budget is counted and not timed, so that a seed gives one result.
_BUDGET = 120  # seconds, by Scheme.seconds
_OVERHEAD, _ADAPTIVE_RUN = 5e-6, 1e-3  # seconds for an evaluation
_CALL = 1e-3  # seconds of runs for each ensemble, beside which a call's own cost is small


@dataclass(frozen=True)
class Chains:
    density: Density  # under the scheme that they used
    places: Floats  # (ensembles, walkers, draws, size)
    mixing: list[Mixing]
    step_error: float
    evaluations: int


def run_chains(
    density: Density, modes: Modes, draws: int | None, free_step: bool, random: np.random.Generator
) -> Chains:
    """Only the last round is kept, and nothing adapts during it."""
    if free_step:
        density = coarsest(density, modes, random)
    run = _Run(Ensembles(density, modes, _walkers(density, draws), random), free_step, random)
    wanted = max(math.ceil(draws / run.walkers), _FEWEST_KEPT) if draws else _KEPT
    kept = min(wanted, _KEPT)
    thinning = int(np.clip(run.steps_left / _KEPT, 1, _THINNING))
    chains = run.round(kept, thinning)
    while not _is_enough(chains) and (affordable := run.steps_left / (kept * thinning)) >= 2:
        # R-hat's excess over 1 falls as the inverse of the length.
        needed = 1.5 * (max(own.r_hat for own in chains.mixing) - 1) / (GOOD_R_HAT - 1)
        thinning = int(thinning * min(max(needed, 2), 3, affordable))
        chains = run.round(kept, thinning)
    return run.round(wanted, thinning) if wanted > kept else chains


def _is_enough(chains: Chains) -> bool:
    """More steps between draws that are nearly independent would not help."""
    independent = 0.7 * chains.places[..., 0].size
    return all(
        own.is_good or (own.ess > independent and own.r_hat < 1 + 0.3 / chains.places.shape[2])
        for own in chains.mixing
    )


class _Run:
    def __init__(self, ensembles: Ensembles, free_step: bool, random: np.random.Generator) -> None:
        """This warms the walkers up."""
        self._ensembles, self._free_step, self._random = ensembles, free_step, random
        self.walkers, self._steps = len(ensembles.places), 0
        for length in _WARM_UP:
            self._advance(length)
            ensembles.recall_strays()
            ensembles.learn(self._places[:, :, length // 2 :])
        self._advance(32, 2)

    @property
    def steps_left(self) -> float:
        return _BUDGET / _seconds(self._ensembles.density) / self.walkers - self._steps

    def round(self, kept: int, thinning: int) -> Chains:
        if self._free_step:
            self._ensembles.density = fine_enough(self._ensembles.density, self._some_values())
        self._ensembles.straighten(self._places)
        self._ensembles.learn(self._places, _NEW_PARTS)
        self._advance(kept, thinning)
        density, places = self._ensembles.density, self._places
        mixing = [Mixing.of(own) for own in np.moveaxis(places, -1, 0)]
        error = step_error(density, self._some_values())
        return Chains(density, places, mixing, error, self._steps * self.walkers)

    def _advance(self, kept: int, thinning: int = 1) -> None:
        self._places: Floats = self._ensembles.advance(kept, thinning)
        self._steps += kept * thinning

    def _some_values(self) -> Floats:
        """From the later half of the latest draws."""
        density, later = self._ensembles.density, self._places[:, :, self._places.shape[2] // 2 :]
        return density.values(self._random.choice(later.reshape(-1, density.size), CHECKED))


def _seconds(density: Density) -> float:
    """For an evaluation. In vector lanes, a run without memory takes a tenth of its count."""
    scheme, problem = density.likelihood.scheme, density.likelihood.problem
    run = _ADAPTIVE_RUN if scheme.tolerance else scheme.seconds(problem.model)
    is_light = (
        not scheme.tolerance and problem.model.is_plain and (problem.orders_in_reach == 1).all()
    )
    return _OVERHEAD + 2e-8 * len(problem.observations) + run / (10 if is_light else 1)


def _walkers(density: Density, draws: int | None) -> int:
    """In each ensemble. Where runs are cheap, more of them spread the cost of each call."""
    worthwhile = np.clip(_CALL / _seconds(density), 16, 128)
    if draws:
        worthwhile = min(worthwhile, draws // (ENSEMBLES * _KEPT // 2))
    return 4 * math.ceil(max(16, worthwhile, 3 * density.size) / 4)
