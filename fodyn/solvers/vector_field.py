"""A system's right-hand side inside a kernel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

from fodyn.jit.trace import Trace
from fodyn.jit.values import Value
from fodyn.model.calculus import jacobian
from fodyn.model.compilation import emit
from fodyn.model.domain import extended
from fodyn.model.expression import TIME, ZERO, Expr, symbol
from fodyn.model.model import Model

State = list[Value]  # for each variable, its value in every lane
STEP = symbol("(step)")


def order_symbol(variable: int) -> Expr:
    return symbol(f"(order {variable})")


@dataclass(frozen=True)
class System:
    """Equations without values: all that compiled code depends on."""

    variables: tuple[str, ...]
    parameters: tuple[str, ...]
    right_sides: tuple[Expr, ...]

    @classmethod
    def of(cls, model: Model) -> Self:
        return cls(model.variables, tuple(model.parameters), tuple(model.right_sides))

    @cached_property
    def extended(self) -> list[Expr]:
        """The right-hand sides as a step evaluates them. See `domain.extended`."""
        return extended(self.right_sides, self.variables)


@lru_cache(maxsize=32)
def slopes_of(system: System) -> dict[tuple[int, int], Expr]:
    """The Jacobian's entries that are not zero."""
    rows = jacobian(system.extended, system.variables)
    return {(i, j): e for i, row in enumerate(rows) for j, e in enumerate(row) if e is not ZERO}


class Field:
    """Evaluates expressions for `lanes` trajectories, each with its own parameters and orders."""

    def __init__(self, trace: Trace, system: System, lanes: int) -> None:
        self.trace = trace
        self.system = system
        self.lanes = lanes
        self.size = len(system.variables)
        self.step = trace.buffer("step")[()]
        self.state = trace.buffer("state", self.size, width=lanes)
        parameters = trace.buffer("parameters", len(system.parameters), width=lanes)
        self.orders = trace.buffer("orders", self.size, width=lanes)
        self._constants = {
            STEP.name: self.step,
            **{name: parameters[i] for i, name in enumerate(system.parameters)},
            **{order_symbol(i).name: self.orders[i] for i in range(self.size)},
        }

    @property
    def current(self) -> State:
        return [self.state[i] for i in range(self.size)]

    def __call__(self, n: Value, state: State) -> State:
        """f(t_n, state)."""
        return self.evaluate(self.system.extended, n, state)

    def evaluate(self, expressions: Sequence[Expr], n: Value, state: State) -> list[Value]:
        return self.at(expressions, self.step * n, state)

    def at(self, expressions: Sequence[Expr], time: Value, state: State) -> list[Value]:
        scope = self._constants | dict(zip(self.system.variables, state, strict=True))
        return emit(self.trace, expressions, scope | {TIME.name: time}, self.lanes)

    def define(self, values: Mapping[str, Value]) -> None:
        """Give more symbols a value, for the code that is traced from here on."""
        self._constants |= values
