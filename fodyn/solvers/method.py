"""What a time-stepping method provides."""

from collections.abc import Callable
from dataclasses import dataclass

from fodyn.jit.values import Value
from fodyn.solvers.field import Field, State
from fodyn.solvers.memory import Memory
from fodyn.solvers.rules import Rule


@dataclass(frozen=True)
class Series:
    """How `homotopy` expands a stage."""

    terms: int = 2
    squared_gamma: bool = False
    same_order_as: tuple[int, ...] = ()  # for each variable, the first that shares its order


@dataclass(frozen=True)
class Context:
    field: Field
    memory: Memory
    series: Series


@dataclass(frozen=True)
class Method:
    advance: Callable[[Context, Value, State], State]
    """(context, n, x_n): traces the step to x_{n+1}."""
    rules: tuple[Rule, ...]
    """The memory sums that `advance` uses; none if it keeps no memory."""
    above_order_one: bool
    convergence: Callable[[float], float]
    """The power of the step in the error at order q, when D^q x is smooth."""
