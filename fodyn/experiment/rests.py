"""The equilibria that a figure or a claim refers to, and expressions along a run."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from fodyn.analysis.simulation import Simulation
from fodyn.analysis.stability import Equilibrium, Stability, analyse_stability
from fodyn.analysis.theorems import is_named, theory_scope
from fodyn.arrays import Floats
from fodyn.errors import InputError, unknown
from fodyn.model.evaluation import Evaluator
from fodyn.model.expression import Expr, symbols
from fodyn.model.model import Model
from fodyn.model.theory import at_equilibrium


@lru_cache(maxsize=256)
def stability_of(model: Model) -> Stability:
    return analyse_stability(model)


def check_name(model: Model, at: str | None) -> None:
    if at is not None and at not in model.theory.equilibria:
        reason = unknown("equilibrium", at, model.theory.equilibria).removesuffix(".")
        raise InputError(f"{reason}. Name equilibria under `equilibria`", ("at",))
    if at is not None and not model.autonomous:
        raise InputError("the equations depend on t, so there are no equilibria", ("at",))


def uses_equilibrium(model: Model, expressions: Sequence[Expr]) -> bool:
    resting = set(map(at_equilibrium, model.variables)) - {*model.variables, *model.parameters}
    return bool(symbols(expressions) & resting)


def named(model: Model, at: str) -> list[Equilibrium]:
    return [e for e in stability_of(model).equilibria if is_named(model, at, e.coordinates)]


def rests_for(run: Simulation, at: str | None) -> Floats:
    """The equilibria to mark beside a run, nearest its end first.

    Unless they are named, that is the one it approaches, or else the innermost ones in view.
    """
    model = run.model
    if at is not None:
        points = [equilibrium.coordinates for equilibrium in named(model, at)]
    elif run.regime.rest:
        points = [np.array(run.regime.rest)]
    elif model.autonomous:
        points = [equilibrium.coordinates for equilibrium in stability_of(model).equilibria]
        points = [p for p in points if np.count_nonzero(p) == max(map(np.count_nonzero, points))]
        low, high = run.states.min(axis=0), run.states.max(axis=0)
        reach = (high - low).max()
        points = [p for p in points if ((p > low - reach) & (p < high + reach)).all()]
    else:
        points = []
    points.sort(key=lambda point: float(np.abs(point - run.states[-1]).max()))
    return np.reshape(points, (-1, len(model.variables)))


def along(
    run: Simulation, expressions: Sequence[Expr], at: str | None, more: Mapping[str, ArrayLike] = {}
) -> Floats:
    """(kept steps, expressions), with `x_eq` taken from the equilibrium `at`."""
    rest = next(iter(rests_for(run, at)), None) if at else None
    return Evaluator(expressions)({**more, **theory_scope(run.model, run.states, rest, run.times)})
