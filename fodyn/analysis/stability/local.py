"""What the derivatives of f say about many equilibria at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from fodyn.analysis.equilibria.newton import Equations
from fodyn.analysis.stability.invasion import invasions
from fodyn.analysis.stability.matignon import Verdict, judge, spectra
from fodyn.arrays import Complexes, Floats, Integers
from fodyn.model.model import Model


@dataclass(frozen=True)
class Linearised:
    model: Model
    points: Floats
    jacobians: Floats
    eigenvalues: Complexes  # NaN where there is no derivative
    invaders: Integers  # see `invasions`
    invasion_rates: Floats

    @classmethod
    def at(cls, model: Model, points: Floats, parameters: Floats, time: float = 0) -> Self:
        equations = Equations.of(model)
        parameters = np.broadcast_to(parameters, (len(points), len(model.parameters)))
        place = points, parameters, time
        jacobians = equations.jacobians(*place)
        smooth = np.isfinite(jacobians).all(axis=(1, 2))
        smooth &= ~equations.at_kinks(*place) & ~equations.at_jumps(*place)
        eigenvalues = np.full(points.shape, np.nan, complex)
        alternatives = equations.alternative_jacobians(*place)
        eigenvalues[smooth] = spectra(jacobians[smooth], alternatives[:, smooth])
        invading = invasions(model, points, parameters, jacobians, eigenvalues)
        return cls(model, points, jacobians, eigenvalues, *invading)

    def verdict(self, row: int, orders: Sequence[float]) -> Verdict:
        jacobian, values = self.jacobians[row], self.eigenvalues[row]
        rate, invader = self.invasion_rates[row], self.invaders[row]
        if not rate or orders[invader] > 1:  # above order 1, it would swing through zero
            return judge(jacobian, values, orders)
        if rate > 0:
            return "unstable"
        others = np.arange(len(values)) != invader
        if not others.any():
            return "stable"
        residents = jacobian[np.ix_(others, others)], values[values != 0]
        return judge(*residents, np.compress(others, orders).tolist())
