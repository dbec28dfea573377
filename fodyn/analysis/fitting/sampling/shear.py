"""Coordinates in which a thin, curved ridge of the posterior is nearly straight.

Along the draws' principal axes, each coordinate loses what a quadratic in the wider ones predicts
of it. Such a triangular map (Parno and Marzouk 2018) keeps volumes, and so densities.
"""

from dataclasses import dataclass

import numpy as np

from fodyn.arrays import Floats

_MOST_BENDING = 8  # of the widest axes
_WORTHWHILE = 0.1  # of an axis's variance, that its quadratic must explain


@dataclass(frozen=True)
class Shear:
    centre: Floats
    axes: Floats  # orthonormal columns, the widest first
    bends: dict[int, Floats]  # of some axes: the quadratic's coefficients

    @classmethod
    def none(cls, size: int) -> "Shear":
        return cls(np.zeros(size), np.eye(size), {})

    @classmethod
    def fitted_to(cls, places: Floats) -> "Shear":
        centre = places.mean(axis=0)
        axes = np.linalg.svd(places - centre, full_matrices=False).Vh.T
        along, bends = (places - centre) @ axes, {}
        for k in range(1, len(centre)):
            terms = _terms(along, k)
            bend = np.linalg.lstsq(terms, along[:, k])[0]
            if np.var(terms @ bend) > _WORTHWHILE * np.var(along[:, k]):
                bends[k] = bend
        return cls(centre, axes, bends)

    def straightened(self, places: Floats) -> Floats:
        along, shifts = (places - self.centre) @ self.axes, np.zeros_like(places)
        for k, bend in self.bends.items():
            shifts[:, k] = _terms(along, k) @ bend
        return places - shifts @ self.axes.T

    def places(self, straightened: Floats) -> Floats:
        if not self.bends:
            return straightened
        along = (straightened - self.centre) @ self.axes
        for k, bend in self.bends.items():
            along[:, k] += _terms(along, k) @ bend
        return np.asarray(self.centre + along @ self.axes.T)


def _terms(along: Floats, axis: int) -> Floats:
    """1, the wider coordinates, and their products."""
    wider = np.column_stack([np.ones(len(along)), along[:, : min(axis, _MOST_BENDING)]])
    one, other = np.triu_indices(wider.shape[1])
    return np.asarray(wider[:, one] * wider[:, other])
