"""Do a theorem's premises and conditions hold for these parameter values?"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fodyn.arrays import Flags, Floats
from fodyn.model.evaluation import Evaluator, evaluate
from fodyn.model.expression import COMPARISONS
from fodyn.model.model import ORDER, Model
from fodyn.model.theory import Formula, Theorem, at_equilibrium


@dataclass(frozen=True)
class Condition:
    label: str
    text: str
    holds: bool | None  # None if it is undefined here
    sides: tuple[float, str, float] | None  # of a single comparison


@dataclass(frozen=True)
class TheoremCheck:
    name: str
    statement: str
    at: str | None
    point: tuple[float, ...] | None  # None if it is about no equilibrium, or that is absent
    premises: tuple[Condition, ...]
    conditions: tuple[Condition, ...]
    cases: tuple[Condition, ...]
    quantities: Mapping[str, float]

    @property
    def obstacle(self) -> str:
        """Why the theorem does not apply; empty if it does."""
        failed = [f"premise {c.label}" for c in self.premises if not c.holds]
        if self.at and self.point is None:
            return f"there is no {self.at}"
        failed += [f"condition {c.label}" for c in self.conditions if not c.holds]
        if failed:
            return f"{', '.join(failed)} fail{'s' * (len(failed) == 1)}"
        return "no case holds" if self.cases and not any(c.holds for c in self.cases) else ""


def theory_scope(
    model: Model,
    state: ArrayLike | None = None,
    rest: ArrayLike | None = None,
    time: ArrayLike = math.nan,
) -> dict[str, ArrayLike]:
    """The values of the names in quantities. What is not given is undefined."""
    undefined = np.full(len(model.variables), np.nan)
    resting = np.asarray(undefined if rest is None else rest, float)
    return {
        ORDER: model.common_order or math.nan,
        **dict(zip(map(at_equilibrium, model.variables), np.moveaxis(resting, -1, 0), strict=True)),
        **model.scope(resting if state is None else state, time),
    }


def is_named(model: Model, name: str, points: Floats, more: Mapping[str, ArrayLike] = {}) -> Flags:
    """Which of the `points` are the equilibrium of that name."""
    condition = Evaluator([model.theory.equilibria[name].expression])
    return np.asarray(np.abs(condition({**theory_scope(model, rest=points), **more})[..., 0]) > 0)


def name_of(model: Model, point: Floats) -> str | None:
    return next((name for name in model.theory.equilibria if is_named(model, name, point)), None)


def check_condition(label: str, formula: Formula, scope: Mapping[str, ArrayLike]) -> Condition:
    root = formula.expression
    value, sides = evaluate(root, scope), None
    if root.op in COMPARISONS:
        sides = evaluate(root.args[0], scope), root.op, evaluate(root.args[1], scope)
    return Condition(label, formula.text, None if math.isnan(value) else value != 0, sides)


def check_theorems(model: Model, points: Floats) -> tuple[TheoremCheck, ...]:
    """Each theorem, at every one of the equilibria `points` that it is about."""
    checks = []
    for name, theorem in model.theory.theorems.items():
        subjects = list(points[is_named(model, theorem.at, points)]) if theorem.at else []
        checks += [_check(model, name, theorem, point) for point in subjects or [None]]
    return tuple(checks)


def _check(model: Model, name: str, theorem: Theorem, point: Floats | None) -> TheoremCheck:
    scope = theory_scope(model, rest=point)

    def checked(formulas: Mapping[str, Formula]) -> tuple[Condition, ...]:
        return tuple(check_condition(label, f, scope) for label, f in formulas.items())

    return TheoremCheck(
        name,
        theorem.statement,
        theorem.at,
        None if point is None else tuple(point.tolist()),
        checked(theorem.premises),
        checked(theorem.conditions),
        checked(theorem.cases),
        {q: evaluate(model.theory.quantities[q].expression, scope) for q in theorem.show},
    )
