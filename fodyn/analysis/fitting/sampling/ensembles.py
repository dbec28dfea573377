"""Separate ensembles of walkers, which emcee moves side by side.

They share its calls, so that each call fills the vector lanes, and nothing else: a walker's
proposals come from its own ensemble alone.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import emcee
import numpy as np

from fodyn.analysis.fitting.sampling.density import Density
from fodyn.analysis.fitting.sampling.mixture import Mixture
from fodyn.analysis.fitting.sampling.modes import Modes
from fodyn.analysis.fitting.sampling.shear import Shear
from fodyn.arrays import Floats

ENSEMBLES = 4
_DISPERSION = 2  # of the starts, over the modes' own widths
_SHARES = (0.7, 0.2, 0.1)  # of jumps, of differential evolution, and of short steps of it
_DRAWN_AHEAD = 10  # steps
_FITTED_DRAWS = 4096
_DRAWS_PER_ENTRY = 8  # of the shapes of a sketch


class _OwnDifferences(emcee.moves.DEMove):  # type: ignore[misc]
    """Differential evolution (ter Braak 2006) within each ensemble."""

    def __init__(self, stretch: float) -> None:
        super().__init__(sigma=0.1, gamma0=stretch, randomize_split=False)

    def get_proposal(
        self, moving: Floats, others: list[Floats], random: np.random.RandomState
    ) -> tuple[Floats, Floats]:
        half = len(moving) // ENSEMBLES
        onward, first = np.divmod(random.randint(half * (half - 1), size=len(moving)), half)
        own, second = np.arange(len(moving)) // half * half, (first + 1 + onward) % half
        stretches = self.g0 * (1 + self.sigma * random.randn(len(moving), 1))
        differences = others[0][own + first] - others[0][own + second]
        return moving + stretches * differences, np.zeros(len(moving))


class _Sampler(emcee.EnsembleSampler):  # type: ignore[misc]
    def compute_log_prob(self, places: Floats) -> tuple[Floats, None]:
        """emcee would search each number for blobs, which takes as long as a short run."""
        return self.log_prob_fn(places), None


class Ensembles:
    def __init__(
        self, density: Density, modes: Modes, walkers: int, random: np.random.Generator
    ) -> None:
        """`walkers` is the even number in each."""
        self.density, self._modes, self._walkers = density, modes, walkers
        self._randoms, self._sketches = random.spawn(ENSEMBLES), [modes.sketch] * ENSEMBLES
        self._shear = Shear.none(density.size)
        self._moves_random = np.random.RandomState(random.integers(2**32, size=4)).get_state()
        self.places = np.concatenate([self._starts(own) for own in self._randoms])

    def _starts(self, random: np.random.Generator) -> Floats:
        """Drawn again, and ever nearer to the modes, where they give no likelihood."""
        places, lost = np.empty((self._walkers, self.density.size)), np.arange(self._walkers)
        for attempt in range(60):
            places[lost] = self._modes.sketch.draw(len(lost), random, _DISPERSION * 0.7**attempt)
            if not len(lost := lost[np.isinf(self.density(places[lost]))]):
                break
        return places

    def advance(self, kept: int, thinning: int = 1) -> Floats:
        """(ensembles, walkers, kept, size): the places after every so many steps."""
        size, shear = self.density.size, self._shear
        stretch = 2.38 / math.sqrt(2 * size)
        moves = emcee.moves.MHMove(self._jumps()), *map(_OwnDifferences, (stretch, stretch / 8))
        sampler = _Sampler(
            *self.places.shape,
            lambda straightened: self.density(shear.places(straightened)),
            moves=list(zip(moves, _SHARES, strict=True)),
            vectorize=True,
        )
        start = emcee.State(shear.straightened(self.places), random_state=self._moves_random)
        chains = []
        with np.errstate(all="ignore"):
            for state in sampler.sample(
                start, iterations=kept, thin_by=thinning, store=False, skip_initial_state_check=True
            ):
                chains.append(shear.places(state.coords.copy()))
        self.places, self._moves_random = chains[-1].copy(), sampler.random_state
        return np.stack(chains, axis=1).reshape(ENSEMBLES, self._walkers, kept, size)

    def _jumps(self) -> Callable[[Floats, object], tuple[Floats, Floats]]:
        """Independent draws from the sketches, with Hastings's ratios. They weigh the modes."""

        def drawn(sketch: Mixture, random: np.random.Generator) -> Iterator[tuple[Floats, Floats]]:
            while True:
                places = sketch.draw(_DRAWN_AHEAD * self._walkers, random)
                parts = (
                    np.split(own, _DRAWN_AHEAD) for own in (places, sketch.log_density(places))
                )
                yield from zip(*parts, strict=True)

        supplies = list(map(drawn, self._sketches, self._randoms))

        def propose(places: Floats, _: object) -> tuple[Floats, Floats]:
            by_ensemble = places.reshape(ENSEMBLES, self._walkers, -1)
            here = list(map(Mixture.log_density, self._sketches, by_ensemble))
            proposed, there = zip(*map(next, supplies), strict=True)
            return np.concatenate(proposed), np.concatenate(here) - np.concatenate(there)

        return propose

    def recall_strays(self) -> None:
        """For the warm-up: a walker far below every mode that matters joins one of its fellows."""
        heights = self.density(self.places).reshape(ENSEMBLES, -1)
        by_ensemble = self.places.reshape(ENSEMBLES, self._walkers, -1)
        for places, own, random in zip(by_ensemble, heights, self._randoms, strict=True):
            strays = own < min(self._modes.floor, np.median(own))
            places[strays] = random.choice(places[~strays], strays.sum())

    def straighten(self, chains: Floats) -> None:
        """Move in coordinates that suit these draws. The sketches must then learn them."""
        places = chains.reshape(-1, self.density.size)
        some = self._randoms[0].permutation(places)[:_FITTED_DRAWS]
        before, self._shear = self._shear, Shear.fitted_to(some)
        self._sketches = [
            replace(own, centres=self._shear.straightened(before.places(own.centres)))
            for own in self._sketches
        ]

    def learn(self, chains: Floats, parts: int = 0) -> None:
        """Fit each sketch to its ensemble's draws, which are then not to be used.

        It gains up to so many parts, to follow a posterior that is curved or skewed.
        """
        for k, random in enumerate(self._randoms):
            places = random.permutation(chains[k].reshape(-1, self.density.size))[:_FITTED_DRAWS]
            places = self._shear.straightened(places)
            sketch = self._sketches[k]
            room = len(places) // (_DRAWS_PER_ENTRY * self.density.size**2) - len(sketch.weights)
            if (gained := min(parts, room)) > 0:
                sketch = sketch.with_parts_at(places[:gained])
            for _ in range(10 if parts else 2):
                sketch = sketch.refitted(places)
            self._sketches[k] = sketch
