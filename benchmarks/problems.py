"""Problems whose last state is known, each also as a plain function for the other solvers."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pymittagleffler import mittag_leffler
from scipy.integrate import solve_ivp

import fodyn
from benchmarks.rivals import plain_rhs


@dataclass(frozen=True)
class Problem:
    model: fodyn.Model
    rhs: Callable  # of the state and the time
    end: float
    exact: list[float]
    jacobian: Callable | None = None

    def error(self, state):
        """Relative to the largest variable."""
        return np.abs(state - np.array(self.exact)).max() / np.abs(self.exact).max()


def _model(order, initial, **equations):
    return fodyn.load_model({"equations": equations, "order": order, "initial": initial})


def diethelm_ford_freed(q=0.75):
    a, b = 40320 / math.gamma(9 - q), 3 * math.gamma(5 + q / 2) / math.gamma(5 - q / 2)
    c = 9 / 4 * math.gamma(q + 1)
    forcing = f"{a}*t^{8 - q} - {b}*t^{4 - q / 2} + {c} + (1.5*t^{q / 2} - t^4)^3"

    def rhs(y, t):
        forcing = a * t ** (8 - q) - b * t ** (4 - q / 2) + c + (1.5 * t ** (q / 2) - t**4) ** 3
        return forcing - abs(y) ** 1.5

    def jacobian(y, t):
        return np.diag(-1.5 * np.sign(y) * abs(y) ** 0.5)

    return Problem(_model(q, 0, y=f"{forcing} - abs(y)^1.5"), rhs, 1, [0.25], jacobian)


def linear(q, rows, end):
    """D^q x = A x from (1, 1), which is E_q(A t^q) x(0)."""
    matrix, (top, bottom) = np.array(rows, float), (f"{a}*x + {b}*y" for a, b in rows)
    rates, vectors = np.linalg.eig(matrix)
    factors = mittag_leffler(rates.astype(complex) * end**q, q, 1.0)
    exact = (vectors @ (factors * np.linalg.solve(vectors, [1, 1]))).real
    model = _model(q, [1, 1], x=top, y=bottom)
    return Problem(model, lambda x, t: matrix @ x, end, list(exact), lambda x, t: matrix)


def brusselator():
    def rhs(state, t):
        x, y = state.tolist()
        return np.array([1 - 4 * x + x * x * y, 3 * x - x * x * y])

    def jacobian(state, t):
        x, y = state.tolist()
        return np.array([[2 * x * y - 4, x * x], [3 - 2 * x * y, -x * x]])

    model = _model([0.8, 0.7], [1.2, 2.8], x="1 - 4*x + x^2*y", y="3*x - x^2*y")
    return Problem(model, rhs, 100, [1.706502172198, 1.940414058006], jacobian)


def food_chain():
    model, exact = (
        fodyn.load_model("leslie_gower"),
        [4.121168158837, 1.242843032607, 4.467423480204],
    )
    return Problem(model, plain_rhs(model), model.end, exact)


def kepler(turns=10):
    """An orbit of eccentricity 0.6, which is back at its start after each 2 pi."""

    def rhs(state, t):
        x, y, u, v = state.tolist()
        pull = (x * x + y * y) ** -1.5
        return [u, v, -x * pull, -y * pull]

    start, cube = [0.4, 0, 0, 2], "(x^2 + y^2)^1.5"
    model = _model(1, start, x="u", y="v", u=f"-x/{cube}", v=f"-y/{cube}")
    return Problem(model, rhs, 2 * math.pi * turns, start)


def van_der_pol():
    """With a stiffness of 10^6. The last state is from SciPy's Radau at its finest tolerance."""

    def rhs(state, t):
        x, y = state.tolist()
        return [y, 1e6 * ((1 - x * x) * y - x)]

    def jacobian(state, t):
        x, y = state.tolist()
        return [[0, 1], [-1e6 * (2 * x * y + 1), 1e6 * (1 - x * x)]]

    options = {"rtol": 3e-14, "atol": 1e-14, "jac": lambda t, u: jacobian(u, t)}
    exact = solve_ivp(lambda t, u: rhs(u, t), (0, 2), [2, 0], "Radau", **options).y[:, -1]
    return Problem(_model(1, [2, 0], x="y", y="1e6*((1 - x^2)*y - x)"), rhs, 2, exact, jacobian)
