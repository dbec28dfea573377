"""How a step gets its sum over earlier steps, and the two cases in which that is cheap."""

from abc import ABC, abstractmethod

from fodyn.jit.values import Array, Value, fma
from fodyn.solvers.field import Field, State
from fodyn.solvers.rules import TRAPEZOID, Rule


class Memory(ABC):
    def __init__(self, field: Field, rules: tuple[Rule, ...]) -> None:
        self.field = field
        self.trace = field.trace
        self.rules = rules
        self.linear: list[Array] = []
        """The buffers that are linear in the solution, each as (row, variable) in lanes."""

    @property
    def newest_weight(self) -> State:
        """The trapezoid rule's weight on f_{n+1}, for each variable."""
        return [(self.field.step / 2).spread(self.field.lanes)] * self.field.size

    @abstractmethod
    def sums(self, n: Value, state: State) -> list[State]:
        """Take in x_n, and give each rule's x_{n+1} without its term in f_{n+1}."""

    def forget(self, n: Value) -> None:  # noqa: B027, since only some memories hold anything
        """Start afresh, as if step n were the first."""


class NoMemory(Memory):
    """Order 1, with each step a first step: the classical one-step methods."""

    def sums(self, n: Value, state: State) -> list[State]:
        step, rates = self.field.step, self.field(n, state)
        weights = [step / 2 if rule is TRAPEZOID else step for rule in self.rules]
        return [[fma(f, w, x) for f, x in zip(rates, state, strict=True)] for w in weights]


class RunningTotal(Memory):
    """Order 1, where every lag has the same weight, so one total is the whole memory.

    This is the limit of the fractional schemes. For pece it differs slightly from Heun's
    method, since the predictor too sums from t = 0.
    """

    def sums(self, n: Value, state: State) -> list[State]:
        field, rates = self.field, self.field(n, state)
        totals = self.trace.buffer("totals", len(self.rules), field.size, width=field.lanes)
        with self.trace.when(n.equals(0), rare=True):
            for r, rule in enumerate(self.rules):
                for i, (x, f) in enumerate(zip(state, rates, strict=True)):
                    totals[r, i] = fma(f, -field.step / 2, x) if rule is TRAPEZOID else x
        for r in range(len(self.rules)):
            for i, f in enumerate(rates):
                totals[r, i] = fma(f, field.step, totals[r, i])
        return [[totals[r, i] for i in range(field.size)] for r in range(len(self.rules))]
