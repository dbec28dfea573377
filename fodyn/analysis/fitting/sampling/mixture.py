"""A mixture of Student's distributions, as a sketch of the posterior."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from fodyn.arrays import Floats

_FREEDOM = 6  # heavy tails, so that the posterior's own are covered
_SHRINKAGE = 3  # draws for each dimension, that a part's earlier shape counts as
_SPARE = 0.1  # of the weight, which is shared evenly so that no part is forgotten


@dataclass(frozen=True)
class Mixture:
    weights: Floats  # (parts,)
    centres: Floats  # (parts, size)
    shapes: Floats  # (parts, size, size), about the covariances

    @cached_property
    def _roots(self) -> Floats:
        """The ridge keeps a shape that is singular to rounding positive."""
        ridge = 1e-12 * self.shapes * np.eye(self.centres.shape[1])
        return np.asarray(np.linalg.cholesky(self.shapes + ridge))

    @cached_property
    def _whiteners(self) -> Floats:
        return np.asarray(np.linalg.inv(self._roots))

    @cached_property
    def log_volumes(self) -> Floats:
        return np.asarray(np.log(np.diagonal(self._roots, axis1=1, axis2=2)).sum(axis=1))

    def squared_distances(self, places: Floats) -> Floats:
        """(parts, rows): Mahalanobis's."""
        whitened = self._whiteners @ self._gaps(places)
        return np.asarray(np.einsum("psr,psr->pr", whitened, whitened))

    def _gaps(self, places: Floats) -> Floats:
        """(parts, size, rows), since NumPy is quickest along a long last axis."""
        return np.ascontiguousarray(places.T) - self.centres[..., None]

    def log_parts(self, places: Floats) -> Floats:
        """(parts, rows): each part's weighted density, up to one constant."""
        power = (_FREEDOM + places.shape[1]) / 2
        falls = power * np.log(_FREEDOM + self.squared_distances(places))
        return np.asarray((np.log(self.weights) - self.log_volumes)[:, None] - falls)

    def log_density(self, places: Floats) -> Floats:
        parts = self.log_parts(places)
        highest = parts.max(axis=0)
        return np.asarray(highest + np.log(np.exp(parts - highest).sum(axis=0)))

    def draw(self, count: int, random: np.random.Generator, widening: float = 1) -> Floats:
        parts = self.weights.cumsum()[:-1].searchsorted(random.random(count))
        normal = random.standard_normal((count, self.centres.shape[1]))
        lengths = widening * np.sqrt(_FREEDOM / random.chisquare(_FREEDOM, (count, 1)))
        return np.asarray(
            self.centres[parts] + lengths * np.einsum("rij,rj->ri", self._roots[parts], normal)
        )

    def with_parts_at(self, places: Floats) -> "Mixture":
        """Each is a smaller copy of the part that it lies in."""
        nearest, count = self.log_parts(places).argmax(axis=0), len(places)
        return Mixture(
            spared(np.append(self.weights, np.full(count, 1 / count))),
            np.concatenate([self.centres, places]),
            np.concatenate([self.shapes, self.shapes[nearest] / 2]),
        )

    def refitted(self, places: Floats) -> "Mixture":
        """Moved toward these draws, by one step of expectation and maximisation."""
        shares = special.softmax(self.log_parts(places), axis=0)
        counts, earlier = shares.sum(axis=1), _SHRINKAGE * places.shape[1]
        totals = (counts + earlier)[:, None]
        centres = (shares @ places + earlier * self.centres) / totals
        gaps = replace(self, centres=centres)._gaps(places)
        scatter = (shares[:, None] * gaps) @ gaps.swapaxes(1, 2)
        shapes = (scatter + earlier * self.shapes) / totals[..., None]
        return Mixture(spared(counts), centres, shapes)


def spared(masses: Floats) -> Floats:
    """Weights in about these proportions."""
    return np.asarray((1 - _SPARE) * masses / masses.sum() + _SPARE / len(masses))
