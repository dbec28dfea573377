"""Is a linear system D^q x = J x stable?

With one order, Matignon's theorem: if every eigenvalue has |arg| > q pi/2. With several
orders: if det(diag(s^q_i) - J) has no root with Re s >= 0 (Deng, Li and Lü 2007).
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from fodyn.analysis.stability.incommensurate import count_roots
from fodyn.arrays import Complexes, Flags, Floats

Verdict = Literal["stable", "unstable", "undecided"]

EDGE = 1e-9  # radians; an eigenvalue this near the sector's edge is on it


def spectra(jacobians: Floats, alternatives: Floats) -> Complexes:
    """The eigenvalues of each Jacobian, with the parts that are only rounding set to zero.

    `alternatives` holds Jacobians that rounding could as well have given. How far they move
    an eigenvalue shows how far it can be trusted, also for stiff and defective matrices.
    """
    eigenvalues = np.linalg.eigvals(jacobians).astype(complex)
    others = np.linalg.eigvals(alternatives)
    doubt = 2 * np.abs(others[..., None, :] - eigenvalues[..., None]).min(axis=-1).max(axis=0)
    eigenvalues.real[np.abs(eigenvalues.real) <= doubt] = 0
    eigenvalues.imag[np.abs(eigenvalues.imag) <= doubt] = 0
    return np.asarray(np.sort_complex(eigenvalues)[..., ::-1] + 0.0, complex)


def critical_orders(eigenvalues: Complexes) -> Floats:
    """(2/pi) min |arg| over the non-zero eigenvalues, along the last axis; NaN if all are zero."""
    smallest = np.where(eigenvalues != 0, np.abs(np.angle(eigenvalues)), np.inf).min(axis=-1)
    return np.where(np.isfinite(smallest), 2 / np.pi * smallest, np.nan)


def count_unstable(
    jacobian: Floats, eigenvalues: Complexes, orders: Sequence[float], margin: float = -EDGE
) -> int:
    """How many modes grow, with the unstable sector widened by `margin` radians."""
    if len(set(orders)) > 1:
        return count_roots(jacobian, np.array(orders), np.pi / 2 + margin)
    inside = np.abs(np.angle(eigenvalues)) < orders[0] * np.pi / 2 + margin
    return int(np.sum(inside & (eigenvalues != 0)))


def judge(jacobian: Floats, eigenvalues: Complexes, orders: Sequence[float]) -> Verdict:
    if np.isnan(eigenvalues).any():
        return "undecided"
    if count_unstable(jacobian, eigenvalues, orders, EDGE):
        return "unstable" if count_unstable(jacobian, eigenvalues, orders) else "undecided"
    return "stable" if eigenvalues.all() else "undecided"


def repels_within(jacobian: Floats, moving: Flags, orders: Sequence[float]) -> bool:
    """Among the `moving` variables. One that has stayed exactly 0 cannot leave its plane."""
    block = jacobian[np.ix_(moving, moving)]
    if not (block.size and np.isfinite(block).all()):
        return False
    values = np.linalg.eigvals(block).astype(complex)
    return judge(block, values, np.compress(moving, orders).tolist()) == "unstable"
