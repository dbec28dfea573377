"""The equilibria that a figure or a claim refers to by name."""

from collections.abc import Sequence
from functools import lru_cache

from fodyn.analysis.stability.linearisation import Equilibrium, Stability, analyse_stability
from fodyn.analysis.stability.theorems import is_named
from fodyn.errors import InputError, unknown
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
