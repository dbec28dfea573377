"""The roots of g(s) = det(diag(s^q_i) - J), for a different order in each variable.

In z = log s the function is entire, and the right half plane is a strip. Roots are counted
there by the argument principle, at a cost that does not depend on the orders' denominators.
"""

import numpy as np

from fodyn.arrays import Complexes, Floats

_MOST_REFINEMENTS = 60


def count_roots(jacobian: Floats, orders: Floats, angle: float) -> int:
    """The number of non-zero roots with |arg s| < `angle`."""
    if not jacobian.any():
        return 0
    low, high = _radii(jacobian, orders)
    # Half of the rectangle's boundary; the other half is its mirror image.
    corners = np.array([high, high + 1j * angle, low + 1j * angle, low])
    along = np.linspace(0, 3, 3 * 32 + 1)
    phases, slopes = _sample(jacobian, orders, np.interp(along, range(4), corners))
    for _ in range(_MOST_REFINEMENTS):
        lengths = np.abs(np.diff(np.interp(along, range(4), corners)))
        steepest = np.maximum(np.abs(slopes[1:]), np.abs(slopes[:-1]))
        turns = np.angle(phases[1:] / phases[:-1])
        coarse = np.flatnonzero((np.abs(turns) > 0.8) | (lengths * steepest > 0.8))
        if not len(coarse) or len(along) > 50_000:
            break
        middles = (along[coarse] + along[coarse + 1]) / 2
        new_phases, new_slopes = _sample(jacobian, orders, np.interp(middles, range(4), corners))
        along = np.insert(along, coarse + 1, middles)
        phases, slopes = (
            np.insert(phases, coarse + 1, new_phases),
            np.insert(slopes, coarse + 1, new_slopes),
        )
    return round(float(turns.sum()) / np.pi)


def principal_roots(jacobian: Floats, orders: Floats) -> Complexes:
    """The roots with |arg s| < pi that Newton's method finds, nearest the positive axis first."""
    if not jacobian.any():
        return np.empty(0, complex)
    low, high = _radii(jacobian, orders)
    eigenvalues = np.linalg.eigvals(jacobian).astype(complex)
    guesses = np.log(eigenvalues[eigenvalues != 0])[:, None] / [orders.min(), orders.max()]
    grid = np.linspace(low, high, 24)[:, None] + 1j * np.array([0.01, 0.8, 1.6, 2.4])
    z = np.concatenate([guesses.ravel(), grid.ravel()])
    moving = np.ones(len(z), dtype=bool)
    for _ in range(60):
        step = 1 / _sample(jacobian, orders, z[moving])[1]
        z[moving] -= step / np.maximum(1, np.abs(step))
        moving[moving] = np.abs(step) > 1e-7  # the error that is left is about its square
    z = z[~moving & (np.abs(z.imag) < np.pi) & (z.real > low) & (z.real < 700)]
    roots: list[complex] = []
    for root in sorted(
        z.real + 1j * np.where(np.abs(z.imag) < 1e-9, 0, np.abs(z.imag)), key=np.imag
    ):
        if all(abs(root - known) > 1e-7 for known in roots):
            roots += [root, root.conjugate()] if root.imag else [root]
    return np.asarray(np.exp(np.array(roots, complex)))


def _radii(jacobian: Floats, orders: Floats) -> tuple[float, float]:
    """Bounds on log |s|: at a root, some |s^q_i| lies between the singular values of J."""
    strengths = np.linalg.svd(jacobian, compute_uv=False)
    smallest = max(strengths[-1], 1e-12 * strengths[0])  # below this, a root counts as s = 0
    return float((np.log(smallest / 2) / orders).min()), float(
        (np.log(2 * strengths[0]) / orders).max()
    )


def _sample(jacobian: Floats, orders: Floats, z: Complexes) -> tuple[Complexes, Complexes]:
    """g/|g| and g'/g at each z."""
    exponents = z[:, None] * orders
    shrink = np.maximum(exponents.real, 0)  # rows are scaled down so that nothing overflows
    powers = np.exp(exponents - shrink + 1e-15j)  # the nudge keeps the matrix off a root
    matrices = powers[..., None] * np.eye(len(orders)) - jacobian * np.exp(-shrink)[..., None]
    matrices += 1e-300 * np.eye(len(orders))
    try:
        inverses = np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        inverses = np.linalg.pinv(matrices)
    slopes = (inverses.diagonal(axis1=1, axis2=2) * orders * powers).sum(axis=1)
    phases = np.linalg.slogdet(matrices).sign
    return np.where(phases == 0, 1, phases), np.where(slopes == 0, 1e-300, slopes)
