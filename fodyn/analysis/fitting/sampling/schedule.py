"""How long the walkers run: a warm-up, and then ever longer rounds until they have mixed."""

import math
from dataclasses import dataclass

import numpy as np

from fodyn.analysis.fitting.sampling.density import Density
from fodyn.analysis.fitting.sampling.diagnostics import GOOD_R_HAT, Mixing
from fodyn.analysis.fitting.sampling.ensembles import ENSEMBLES, Ensembles
from fodyn.analysis.fitting.sampling.modes import Modes
from fodyn.analysis.fitting.sampling.steps import step_error, suited
from fodyn.arrays import Floats

_WARM_UP = (16, 16, 32)  # steps, after each of which strays are recalled
_KEPT = 100  # draws of each walker
_FEWEST_KEPT = 8
_THINNING = 4  # in the first round
_CHECKED = 256  # draws, at half the step
# The budget is counted and not timed, so that a seed gives one result.
_BUDGET = 30  # seconds, by Scheme.seconds
_OVERHEAD, _ADAPTIVE_RUN = 1e-5, 1e-3  # seconds for an evaluation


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
    """Only the last round is kept, and nothing adapts during it. `draws` allows just one."""

    def some_values(places: Floats) -> Floats:
        return density.values(random.choice(places.reshape(-1, density.size), _CHECKED))

    walkers = _walkers(density, draws)
    ensembles, count, steps = Ensembles(density, modes, walkers, random), ENSEMBLES * walkers, 0
    for length in _WARM_UP:
        places, steps = ensembles.advance(length)[:, :, length // 2 :], steps + length
        ensembles.recall_strays()
        ensembles.learn(places, detailed=False)
        if free_step and steps == length:
            ensembles.density = suited(density, some_values(ensembles.places), may_coarsen=True)
    places, steps = ensembles.advance(32, 2), steps + 64
    kept, thinning = _KEPT, _THINNING
    if draws:
        kept = max(math.ceil(draws / count), _FEWEST_KEPT)
        thinning = 2 * _THINNING
    while True:
        if free_step:
            ensembles.density = suited(ensembles.density, some_values(places), may_coarsen=False)
        ensembles.learn(places, detailed=True)
        places, steps = ensembles.advance(kept, thinning), steps + kept * thinning
        mixing = [Mixing.of(own) for own in np.moveaxis(places, -1, 0)]
        affordable = (_BUDGET / _seconds(ensembles.density) / count - steps) / (kept * thinning)
        if draws or all(own.is_good for own in mixing) or affordable < 1.5:
            break
        # R-hat's excess over 1 falls as the inverse of the length.
        needed = 1.5 * (max(own.r_hat for own in mixing) - 1) / (GOOD_R_HAT - 1)
        thinning = int(thinning * min(max(needed, 2), 4, affordable))
    error = step_error(ensembles.density, some_values(places))
    return Chains(ensembles.density, places, mixing, error, steps * count)


def _seconds(density: Density) -> float:
    scheme, model = density.likelihood.scheme, density.likelihood.problem.model
    observed = 2e-8 * len(density.likelihood.problem.observations)
    return _OVERHEAD + observed + (_ADAPTIVE_RUN if scheme.tolerance else scheme.seconds(model))


def _walkers(density: Density, draws: int | None) -> int:
    """In each ensemble. Where runs are cheap, more of them spread the cost of each call."""
    worthwhile = 64 if _seconds(density) < 2e-4 else 16
    if draws:
        worthwhile = min(worthwhile, draws // (ENSEMBLES * _KEPT // 2))
    return 4 * math.ceil(max(16, worthwhile, 3 * density.size) / 4)
