"""What branches off at a Hopf point or a crossing: the coefficients of the normal forms.

The formulas are Kuznetsov's (Elements of Applied Bifurcation Theory, 5.4), with the
characteristic matrix diag(s^q) - J in place of sI - J. Runs with memory tend to the periodic
solutions of that harmonic balance.
"""

from functools import partial
from typing import Literal

import numpy as np

from fodyn.analysis.stability.higher_terms import complex_derivative_along
from fodyn.analysis.stability.incommensurate import principal_roots
from fodyn.arrays import Complexes, Floats
from fodyn.model.model import Model

Criticality = Literal["supercritical", "subcritical"]

_DEGENERATE = 1e-6  # of the terms of a coefficient
_SYMMETRIC = 1e-5  # of the state's size: a fold this near a crossing is on it


def hopf_criticality(
    model: Model, point: Floats, parameters: Floats, jacobian: Floats, orders: Floats
) -> Criticality | None:
    """The sign of the first Lyapunov coefficient; None if it vanishes, as in a linear system."""
    roots = principal_roots(jacobian, orders)
    roots = roots[np.abs(np.angle(roots) - np.pi / 2) < 1e-5]
    if len(roots) != 1:
        return None
    [s], along = roots, partial(complex_derivative_along, model, point, parameters)
    left, mode = _null_vectors(np.diag(s**orders) - jacobian)
    left /= left @ (orders * s ** (orders - 1) * mode)
    try:
        shift = np.linalg.solve(-jacobian, along(mode, mode.conj())).astype(complex)
        overtone = np.linalg.solve(np.diag((2 * s) ** orders) - jacobian, along(mode, mode)).astype(
            complex
        )
    except np.linalg.LinAlgError:
        return None
    terms = [along(mode, mode, mode.conj()), 2 * along(mode, shift), along(mode.conj(), overtone)]
    return _criticality(np.array(terms) * left)


def pitchfork_criticality(
    model: Model, point: Floats, parameters: Floats, jacobian: Floats, orders: Floats, sizes: Floats
) -> tuple[bool, Criticality | None]:
    """Whether the square term vanishes where two curves cross, and the sign of the cubic one."""
    along = partial(complex_derivative_along, model, point, parameters)
    scaled = jacobian * sizes / sizes[:, None]
    left, mode = _null_vectors(scaled.astype(complex))
    # Near s = 0, the lowest order that takes part in the mode sets the direction of its growth.
    weights = (left[orders == order] @ mode[orders == order] for order in np.unique(orders))
    weight = next((weight for weight in weights if abs(weight) > _DEGENERATE), None)
    if weight is None:
        return False, None
    bordered = np.block([[scaled, left[:, None]], [mode, 0]])
    left, mode = left / sizes / weight, mode * sizes
    bend = along(mode, mode)
    try:
        shift = np.linalg.solve(bordered, np.append(-bend / sizes, 0))[:-1].astype(complex) * sizes
    except np.linalg.LinAlgError:
        return False, None
    terms = np.array([along(mode, mode, mode), 3 * along(mode, shift)]) * left
    return bool(abs(left @ bend) < _SYMMETRIC * abs(terms.sum())), _criticality(terms)


def _null_vectors(matrix: Complexes) -> tuple[Complexes, Complexes]:
    left, _, right = np.linalg.svd(matrix if matrix.imag.any() else matrix.real)
    return left[:, -1].conj().astype(complex), right[-1].conj().astype(complex)


def _criticality(terms: Complexes) -> Criticality | None:
    coefficient = terms.sum().real
    if not abs(coefficient) > _DEGENERATE * np.abs(terms).sum():
        return None
    return "supercritical" if coefficient < 0 else "subcritical"
