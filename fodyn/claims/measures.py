"""The names that a claim's expressions may use, and their values in a result."""

import math
from collections.abc import Iterator
from itertools import product, zip_longest

import numpy as np

from fodyn.analysis.stability.linearisation import Equilibrium
from fodyn.analysis.stability.named import named, uses_equilibrium
from fodyn.analysis.stability.theorems import theory_scope
from fodyn.errors import InputError
from fodyn.model.expression import TIME, symbols
from fodyn.model.file import read_theory_formula
from fodyn.model.model import ORDER
from fodyn.model.theory import Formula
from fodyn.tasks.curves import CurveResult
from fodyn.tasks.result import Result, Scope
from fodyn.tasks.task import Task

_OF_EQUILIBRIUM = ("critical_order", "discriminant", "sign_changes", "matches")


def read_formula(text: str, task: Task, at: str | None, *, measures: bool = True) -> Formula:
    """An expression of the model's names and, if `measures`, of what the task measures."""
    model, indices = task.model, range(1, len(task.model.variables) + 1)
    of_equilibrium = [
        *_OF_EQUILIBRIUM,
        *(f"coefficient_{k}" for k in indices),
        *(f"jacobian_{i}_{j}" for i, j in product(indices, indices)),
        "distance",
    ]
    of_task = task.type.result.claim_names(model, task.options)
    extra = [*of_equilibrium, *of_task] if measures else []
    formula = read_theory_formula(model, text, extra)
    used = symbols([formula.expression])
    needs_rest = used & (set(of_equilibrium) - {*model.parameters, *model.variables})
    if not issubclass(task.type.result, CurveResult):
        needs_rest |= used & set(model.variables)
        if TIME.name in used:
            raise InputError(f"this uses t, which a {task.type.name} task does not have")
    if ORDER in used and ORDER not in model.parameters and not model.common_order:
        raise InputError("this uses `order`, but the variables have different orders")
    if at is None and (needs_rest or uses_equilibrium(model, [formula.expression])):
        raise InputError("this uses an equilibrium's values, so name one with `at`")
    return formula


def scopes(result: Result, at: str | None) -> Iterator[Scope]:
    """The values of the names: once, or for each equilibrium that is named `at`.

    The variables stand for a simulation's last state, and otherwise for the equilibrium.
    """
    model, (state, time) = result.model, result.last_state()
    if at is None:
        yield result.claim_values() | theory_scope(model, state, time=time)
        return
    matches = named(model, at)
    for equilibrium in matches:
        rest = equilibrium.coordinates
        distance = math.nan if state is None else np.linalg.norm(state - rest)
        measured = {"matches": len(matches), "distance": distance, **_of_equilibrium(equilibrium)}
        yield measured | result.claim_values() | theory_scope(model, state, rest, time)


def _of_equilibrium(equilibrium: Equilibrium) -> Scope:
    routh, size = equilibrium.routh_table, len(equilibrium.point)
    values = {
        "critical_order": equilibrium.critical_order,
        "discriminant": equilibrium.discriminant,
        "sign_changes": routh.sign_changes if routh else None,
        **{
            f"coefficient_{k}": x
            for k, x in zip_longest(range(1, size + 1), equilibrium.coefficients)
        },
        **{f"jacobian_{i + 1}_{j + 1}": x for (i, j), x in np.ndenumerate(equilibrium.jacobian)},
    }
    return {name: math.nan if value is None else value for name, value in values.items()}
