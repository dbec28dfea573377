"""Which equilibria are stable, and up to what order?"""

import math
from dataclasses import dataclass, field

import numpy as np

from fodyn.analysis.equilibria.newton import Equations
from fodyn.analysis.equilibria.search import INCOMPLETE, Continuum, find_equilibria
from fodyn.analysis.equilibria.singular_points import singular_points
from fodyn.analysis.stability import routh
from fodyn.analysis.stability.incommensurate import principal_roots
from fodyn.analysis.stability.matignon import Verdict, critical_orders, judge, spectra
from fodyn.analysis.stability.theorems import TheoremCheck, check_theorems, name_of
from fodyn.arrays import Complexes, Floats
from fodyn.model.axis import Points
from fodyn.model.model import Model


@dataclass(frozen=True)
class Equilibrium:
    point: dict[str, float]
    name: str | None  # if the model names it
    eigenvalues: Complexes  # empty where the right-hand side has no derivative
    critical_order: float | None  # for equal orders; None if no eigenvalue is non-zero
    verdict: Verdict
    jacobian: Floats = field(repr=False)
    roots: Complexes | None = field(repr=False)  # of det(diag(s^q) - J), for unequal orders

    @property
    def coordinates(self) -> Floats:
        return np.array(list(self.point.values()))

    @property
    def coefficients(self) -> tuple[float, ...]:
        """A_1 ... A_n of the characteristic polynomial."""
        return routh.characteristic(self.eigenvalues) if len(self.eigenvalues) else ()

    @property
    def discriminant(self) -> float | None:
        return routh.discriminant(*self.coefficients) if len(self.eigenvalues) == 3 else None

    @property
    def routh_table(self) -> routh.RouthTable | None:
        return routh.routh_table(self.coefficients) if len(self.eigenvalues) else None

    def hurwitz_case(self, order: float | None) -> routh.HurwitzCase | None:
        if order is None or len(self.eigenvalues) != 3:
            return None
        a1, a2, a3 = self.coefficients
        return routh.hurwitz_case(a1, a2, a3, order)


@dataclass(frozen=True)
class Stability:
    model: Model
    equilibria: tuple[Equilibrium, ...]
    continua: tuple[Continuum, ...]
    complete: bool
    theorems: tuple[TheoremCheck, ...] = field(repr=False)
    singular_points: tuple[Floats, ...] = field(default=(), repr=False)

    @property
    def warnings(self) -> list[str]:
        found = [f"the equilibria are not isolated: {continuum}" for continuum in self.continua]
        if not self.complete:
            found.append(INCOMPLETE)
        if not all(len(equilibrium.eigenvalues) for equilibrium in self.equilibria):
            found.append("where the right-hand side has no derivative, the verdict is undecided")
        if self.singular_points:
            found.append(
                f"the right-hand side is 0/0 at {' and '.join(map(_place, self.singular_points))}, "
                "and tends to 0 there. Runs may end at such a point, but it has no eigenvalues, "
                "so it is not listed"
            )
        return found


def analyse_stability(model: Model) -> Stability:
    found = find_equilibria(model)
    jacobians, eigenvalues = linearise(model, found.points, Points.of(model).parameters)
    equilibria = map(_equilibrium, [model] * len(jacobians), found.points, jacobians, eigenvalues)
    theorems = check_theorems(model, found.points)
    singular = tuple(singular_points(model))
    return Stability(model, tuple(equilibria), found.continua, found.complete, theorems, singular)


def _place(point: Floats) -> str:
    return f"({', '.join(f'{x:.6g}' for x in point)})" if point.any() else "the origin"


def linearise(
    model: Model, points: Floats, parameters: Floats, time: float = 0
) -> tuple[Floats, Complexes]:
    """The Jacobians and their eigenvalues; NaN eigenvalues where there is no derivative."""
    equations = Equations.of(model)
    jacobians = equations.jacobians(points, parameters, time)
    smooth = np.isfinite(jacobians).all(axis=(1, 2)) & ~equations.at_kinks(points, parameters, time)
    eigenvalues = np.full(points.shape, np.nan, complex)
    alternatives = equations.alternative_jacobians(points, parameters, time)
    eigenvalues[smooth] = spectra(jacobians[smooth], alternatives[:, smooth])
    return jacobians, eigenvalues


def _equilibrium(model: Model, point: Floats, jacobian: Floats, values: Complexes) -> Equilibrium:
    named = dict(zip(model.variables, point.tolist(), strict=True)), name_of(model, point)
    if np.isnan(values).any():
        return Equilibrium(*named, np.empty(0, complex), None, "undecided", jacobian, None)
    critical = float(critical_orders(values))
    return Equilibrium(
        *named,
        eigenvalues=values,
        critical_order=None if math.isnan(critical) else critical,
        verdict=judge(jacobian, values, model.orders),
        jacobian=jacobian,
        roots=None if model.common_order else principal_roots(jacobian, np.array(model.orders)),
    )
