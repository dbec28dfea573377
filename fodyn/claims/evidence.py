"""What claims are judged on. Each part is computed when a claim first asks for it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from fodyn.analysis.attractors.fate import Fate, fate_of, linear_fate
from fodyn.analysis.runs.paths import Budget
from fodyn.analysis.runs.solution import Solution
from fodyn.analysis.sweep import Engine
from fodyn.claims.outcome import Outcome, all_of
from fodyn.model.intervals import Bounded
from fodyn.model.model import Model
from fodyn.solvers.observers.watch import Watch, read_watch
from fodyn.solvers.scheme import Scheme
from fodyn.tasks.checks import read_scheme
from fodyn.tasks.result import Result


@dataclass(frozen=True, eq=False)
class Evidence:
    """Of one of a task's runs."""

    label: str
    result: Result
    model: Model  # the result's, or that at one value of its sweep
    converged: bool  # whether it is about the equations, and not about the task's scheme
    fixed_end: bool
    seconds: float  # that each further computation may take
    engine: Engine
    stretch: int = 1  # times the task's end time

    @cached_property
    def scheme(self) -> Scheme:
        own = read_scheme(self.result.model, self.result.options)
        return replace(own, end=self.stretch * own.end, times=())

    @cached_property
    def watch(self) -> Watch:
        options = self.result.options
        transient = options.transient and self.stretch * options.transient
        return read_watch(self.model, self.scheme, options.variable, transient)

    @cached_property
    def solution(self) -> Solution:
        if self.converged:
            return Solution.of_equations(self.model, self.scheme, self.seconds)
        return Solution.of_scheme(self.model, self.scheme)

    @cached_property
    def fate(self) -> Fate:
        return self.fate_within(Budget(self.seconds))

    def fate_within(self, budget: Budget) -> Fate:
        if self.converged and (linear := linear_fate(self.model)):
            return linear
        return fate_of(self.solution, self.watch, self.fixed_end, budget)

    @cached_property
    def measured(self) -> Bounded:
        return self.result.claim_values(self.converged, self.engine)

    @cached_property
    def twice_as_long(self) -> "Evidence":
        return replace(self, stretch=2 * self.stretch)


Test = Callable[[Sequence[Evidence]], Outcome]


def for_each_run(test: Callable[[Evidence], Outcome]) -> Test:
    return lambda runs: all_of((run.label, test(run)) for run in runs)
