"""The names that a claim's expressions may use, and their values in a result."""

import math
from collections.abc import Iterator
from itertools import product
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from fodyn.analysis.branches import Branches, EventKind
from fodyn.analysis.lyapunov import Exponents
from fodyn.analysis.simulation import Simulation
from fodyn.analysis.stability import Equilibrium
from fodyn.analysis.theorems import theory_scope
from fodyn.errors import InputError
from fodyn.experiment.rests import named, uses_equilibrium
from fodyn.experiment.task import Task
from fodyn.model.expression import TIME, symbols
from fodyn.model.file import read_theory_formula
from fodyn.model.model import ORDER
from fodyn.model.theory import Formula
from fodyn.output.results import Result

Scope = dict[str, ArrayLike]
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
    of_task = {
        "simulate": ["path_length"],
        "branches": get_args(EventKind),
        "lyapunov": [f"exponent_{k}" for k in indices[: task.runs[0].options.count]],
    }
    extra = [*of_equilibrium, *of_task.get(task.kind_name, [])] if measures else []
    formula = read_theory_formula(model, text, extra)
    used = symbols([formula.expression])
    needs_rest = used & (set(of_equilibrium) - {*model.parameters, *model.variables})
    if task.kind_name not in ("simulate", "tabulate"):
        needs_rest |= used & set(model.variables)
    if TIME.name in used and task.kind_name not in ("simulate", "tabulate"):
        raise InputError(f"this uses t, which a {task.kind_name} task does not have")
    if ORDER in used and ORDER not in model.parameters and not model.common_order:
        raise InputError("this uses `order`, but the variables have different orders")
    if at is None and (needs_rest or uses_equilibrium(model, [formula.expression])):
        raise InputError("this uses an equilibrium's values, so name one with `at`")
    return formula


def scopes(result: Result, at: str | None) -> Iterator[Scope]:
    """The values of the names: once, or for each equilibrium that is named `at`.

    The variables stand for a simulation's last state, and otherwise for the equilibrium.
    """
    model, run = result.model, result if isinstance(result, Simulation) else None
    state, time = (run.states[-1], run.times[-1]) if run else (None, math.nan)
    if at is None:
        yield _of_result(result) | theory_scope(model, state, time=time)
        return
    matches = named(model, at)
    for equilibrium in matches:
        rest = equilibrium.coordinates
        distance = math.nan if state is None else np.linalg.norm(state - rest)
        measured = {"matches": len(matches), "distance": distance, **_of_equilibrium(equilibrium)}
        yield measured | _of_result(result) | theory_scope(model, state, rest, time)


def _of_equilibrium(equilibrium: Equilibrium) -> Scope:
    routh, size = equilibrium.routh_table, len(equilibrium.point)
    values = {
        "critical_order": equilibrium.critical_order,
        "discriminant": equilibrium.discriminant,
        "sign_changes": routh.sign_changes if routh else None,
        **_numbered("coefficient", equilibrium.coefficients, size),
        **{f"jacobian_{i + 1}_{j + 1}": x for (i, j), x in np.ndenumerate(equilibrium.jacobian)},
    }
    return {name: math.nan if value is None else value for name, value in values.items()}


def _of_result(result: Result) -> Scope:
    match result:
        case Simulation():
            return {"path_length": np.linalg.norm(np.diff(result.states, axis=0), axis=1).sum()}
        case Branches():
            firsts = {event.kind: event.value for event in reversed(result.events)}
            return {kind: firsts.get(kind, math.nan) for kind in get_args(EventKind)}
        case Exponents():
            exponents = () if result.axis else result.spectra[0].exponents
            return dict(_numbered("exponent", exponents, len(result.model.variables)))
    return {}


def _numbered(prefix: str, values: tuple[float, ...], count: int) -> dict[str, float]:
    padded = [*values, *[math.nan] * (count - len(values))]
    return {f"{prefix}_{k}": value for k, value in enumerate(padded, start=1)}
