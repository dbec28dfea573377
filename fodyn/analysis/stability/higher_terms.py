"""The second and third derivatives of f, which decide where the eigenvalues do not."""

from functools import lru_cache
from itertools import product

import numpy as np

from fodyn.arrays import Complexes, Floats
from fodyn.model.calculus import differentiate, rounding_scale
from fodyn.model.evaluation import Evaluator
from fodyn.model.expression import TIME, symbol
from fodyn.model.model import Model
from fodyn.solvers.vector_field import System

_ROUNDING = 1e-11  # of a derivative's terms, with room for the error of the point


@lru_cache(maxsize=32)
def _derivative(system: System, degree: int) -> Evaluator:
    terms = list(system.right_sides)
    for k in range(degree):
        terms = differentiate(terms, {name: symbol(f"({k} {name})") for name in system.variables})
    return Evaluator([*terms, *rounding_scale(terms)])


def derivative_along(
    model: Model, points: Floats, parameters: Floats, *directions: Floats
) -> Floats:
    """The multilinear form of f on the `directions`. What is only rounding is set to zero."""
    scope = {TIME.name: 0.0, **dict(zip(model.parameters, parameters.T, strict=True))}
    scope |= dict(zip(model.variables, points.T, strict=True))
    for k, direction in enumerate(directions):
        scope |= {f"({k} {name})": d for name, d in zip(model.variables, direction.T, strict=True)}
    values, scales = np.split(_derivative(System.of(model), len(directions))(scope), 2, axis=-1)
    return np.where(np.abs(values) <= _ROUNDING * scales, 0, values)


def complex_derivative_along(
    model: Model, point: Floats, parameters: Floats, *directions: Complexes
) -> Complexes:
    """The same at one point, for complex directions."""
    choices = np.array(list(product([False, True], repeat=len(directions))))
    parts = [np.where(choices[:, [k]], d.imag, d.real) for k, d in enumerate(directions)]
    return np.asarray(
        1j ** choices.sum(axis=1) @ derivative_along(model, point, parameters, *parts)
    )
