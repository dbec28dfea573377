"""Separate ensembles of walkers, which emcee moves side by side.

They share its calls, so that each call fills the vector lanes, and nothing else: a walker's
proposals come from its own ensemble alone.
"""

import math

import emcee
import numpy as np
from scipy import special

from fodyn.analysis.fitting.sampling.density import Density
from fodyn.analysis.fitting.sampling.modes import Modes
from fodyn.arrays import Floats

ENSEMBLES = 4
_DISPERSION = 2  # of the starts, over the modes' own widths
_SHARES = (0.6, 0.3, 0.1)  # of jumps, of differential evolution, and of short steps of it
_FITTED_DRAWS = 4096


class _OwnDifferences(emcee.moves.DEMove):  # type: ignore[misc]
    """Differential evolution (ter Braak 2006) within each ensemble."""

    def __init__(self, stretch: float) -> None:
        super().__init__(sigma=0.1, gamma0=stretch, randomize_split=False)

    def get_proposal(
        self, moving: Floats, others: list[Floats], random: np.random.RandomState
    ) -> tuple[Floats, Floats]:
        shape, propose = (ENSEMBLES, -1, moving.shape[1]), super().get_proposal
        halves = zip(moving.reshape(shape), others[0].reshape(shape), strict=True)
        proposed = [propose(own, [partners], random)[0] for own, partners in halves]
        return np.concatenate(proposed), np.zeros(len(moving))


class Ensembles:
    def __init__(
        self, density: Density, modes: Modes, walkers: int, random: np.random.Generator
    ) -> None:
        """`walkers` is the even number in each."""
        self.density, self.modes, self._walkers = density, modes, walkers
        self._randoms, self._sketches = random.spawn(ENSEMBLES), [modes.sketch] * ENSEMBLES
        self._moves_random = np.random.RandomState(random.integers(2**32, size=4)).get_state()
        self.places = np.concatenate([self._starts(own) for own in self._randoms])

    def _starts(self, random: np.random.Generator) -> Floats:
        """Drawn again, and ever nearer to the modes, where they give no likelihood."""
        places, lost = np.empty((self._walkers, self.density.size)), np.arange(self._walkers)
        for attempt in range(60):
            places[lost] = self.modes.sketch.draw(len(lost), random, _DISPERSION * 0.7**attempt)
            if not len(lost := lost[np.isinf(self.density(places[lost]))]):
                break
        return places

    def advance(self, kept: int, thinning: int = 1) -> Floats:
        """(ensembles, walkers, kept, size): the places after every so many steps."""
        size = self.density.size
        stretch = 2.38 / math.sqrt(2 * size)
        moves = emcee.moves.MHMove(self._jumps), *map(_OwnDifferences, (stretch, stretch / 8))
        sampler = emcee.EnsembleSampler(
            *self.places.shape,
            self.density,
            moves=list(zip(moves, _SHARES, strict=True)),
            vectorize=True,
        )
        start, chains = emcee.State(self.places, random_state=self._moves_random), []
        with np.errstate(all="ignore"):
            for state in sampler.sample(
                start, iterations=kept, thin_by=thinning, store=False, skip_initial_state_check=True
            ):
                chains.append(state.coords.copy())
        self.places, self._moves_random = chains[-1].copy(), sampler.random_state
        return np.stack(chains, axis=1).reshape(ENSEMBLES, self._walkers, kept, size)

    def _jumps(self, places: Floats, _: object) -> tuple[Floats, Floats]:
        """Independent draws from the sketch, with Hastings's ratios. They weigh the modes."""
        proposed, ratios = [], []
        by_ensemble = places.reshape(ENSEMBLES, self._walkers, -1)
        for own, sketch, random in zip(by_ensemble, self._sketches, self._randoms, strict=True):
            proposed.append(sketch.draw(len(own), random))
            both = sketch.log_density(np.concatenate([own, proposed[-1]]))
            ratios.append(both[: len(own)] - both[len(own) :])
        return np.concatenate(proposed), np.concatenate(ratios)

    def recall_strays(self) -> None:
        """For the warm-up: a walker far below every mode that matters joins one of its fellows."""
        floor = self.modes.heights.min() - special.chdtri(self.density.size, 1e-6) / 2
        heights = self.density(self.places).reshape(ENSEMBLES, -1)
        by_ensemble = self.places.reshape(ENSEMBLES, self._walkers, -1)
        for places, own, random in zip(by_ensemble, heights, self._randoms, strict=True):
            strays = own < min(floor, np.median(own))
            places[strays] = random.choice(places[~strays], strays.sum())

    def learn(self, chains: Floats, parts: int = 0) -> None:
        """Fit each sketch to its ensemble's draws, which are then not to be used.

        It gains up to so many parts, to follow a posterior that is curved or skewed.
        """
        for k, random in enumerate(self._randoms):
            places = random.permutation(chains[k].reshape(-1, self.density.size))[:_FITTED_DRAWS]
            sketch = self._sketches[k]
            room = len(places) // (8 * self.density.size**2) - len(sketch.weights)
            if (gained := min(parts, room)) > 0:
                sketch = sketch.with_parts_at(places[:gained])
            for _ in range(16 if parts else 2):
                sketch = sketch.refitted(places)
            self._sketches[k] = sketch
