from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Self

import numpy as np

from fodyn.analysis.runs.simulation import Simulation, simulate
from fodyn.analysis.runs.step_check import REFINEMENTS
from fodyn.analysis.stability.named import named, stability_of
from fodyn.analysis.stability.theorems import theory_scope
from fodyn.analysis.sweep import Engine
from fodyn.arrays import Floats
from fodyn.errors import InputError
from fodyn.model.evaluation import Evaluator
from fodyn.model.expression import Expr
from fodyn.model.model import Model
from fodyn.output.blocks import Block
from fodyn.output.csv_data import Sheet, numeric_rows
from fodyn.output.figures.curves import Failure, draw_phase
from fodyn.output.figures.panel import (
    Panel,
)
from fodyn.output.json_data import Record
from fodyn.solvers.observers.watch import read_watch
from fodyn.solvers.trajectory import check_output_size
from fodyn.tasks.checks import read_scheme
from fodyn.tasks.curves import SERIES_KEYS, CurveResult, curves_of, shown_expressions
from fodyn.tasks.result import Drawn, View, Work
from fodyn.tasks.simulate.options import SimulateOptions
from fodyn.tasks.simulate.tables import runs_table, simulation_blocks

_MOST_SHOWN = {"series": 8, "phase": 3}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SimulateResult(CurveResult, Simulation):
    options: SimulateOptions

    plots: ClassVar = {"series": SERIES_KEYS, "phase": ("show", "at", "times")}
    claim_tests = ("increases", "behaviour", "always", "eventually", "below_start")

    @staticmethod
    def prepare(model: Model, options: SimulateOptions) -> Work:
        scheme, every, check = read_scheme(model, options), options.every, options.check
        watch = read_watch(model, scheme, options.variable, options.transient)
        check_output_size(model, scheme, every)
        if check:
            scheme.refined(max(REFINEMENTS)).check(model)

        def work(engine: Engine) -> Simulation:
            with engine.progress(scheme.steps * (1 + check * sum(REFINEMENTS))) as progress:
                return simulate(
                    model, scheme, watch, every, check, options.error_estimate, progress
                )

        return work

    @property
    def failed(self) -> bool:
        return self.status == "diverged"

    def tables(self) -> list[Block]:
        return simulation_blocks(self)

    @classmethod
    def tables_of_runs(cls, runs: Sequence[tuple[str, Self]]) -> list[Block]:
        first = runs[0][1]
        if len(runs) == 1 or first.check:
            return super().tables_of_runs(runs)
        title = f"{first.model.name}, by {first.scheme.method} to t = {first.scheme.end:g}"
        return [runs_table(title, runs)]

    def json_fields(self) -> Record:
        record = {
            "status": self.status,
            "cause": self.cause,
            "time": self.times[-1],
            "state": dict(zip(self.model.variables, self.states[-1], strict=True)),
            "error": self.error,
            "trusted_until": self.trusted_until,
            "diverged_at": self.observation.diverged_at,
            "regime": self.regime.label,
            "evidence": self.regime.evidence,
        }
        if check := self.check:
            record["check"] = {
                "steps": check.steps,
                "regimes": [regime.label for regime in check.regimes],
                "regime_changed": check.regime_changed,
                "error": check.error,
                "observed_order": check.observed_order,
            }
        return record

    def sheet(self) -> Sheet:
        return ["t", *self.model.variables], numeric_rows(self.times, self.states)

    @staticmethod
    def shown_names(model: Model, options: SimulateOptions, plot: str) -> Sequence[str]:
        return model.variables[: _MOST_SHOWN[plot]]

    @staticmethod
    def check_view(task: str, model: Model, options: SimulateOptions, view: View) -> None:
        if view.plot == "phase" and (count := len(view.names)) not in (2, 3):
            raise InputError(f"a phase portrait needs 2 or 3 variables, not {count}", ("show",))
        end = read_scheme(model, options).end
        if view.times and not 0 <= view.times[0] < min(view.times[1], end):
            reason = f"expected two rising times, the first from 0 to before the end time {end:g}"
            raise InputError(reason, ("times",))

    def samples(self, expressions: list[Expr], at: str | None) -> tuple[str, Floats, Floats]:
        """`x_eq` is taken from the equilibrium `at`."""
        rest = next(iter(self._equilibria_in_view(at)), None) if at else None
        scope = theory_scope(self.model, self.states, rest, self.times)
        return "t", self.times, Evaluator(expressions)(scope)

    @property
    def failure(self) -> Failure | None:
        seen = self.observation
        return (seen.time, seen.stop.outcome) if seen.stop else None

    @classmethod
    def panel(cls, view: View, drawn: Sequence[Drawn]) -> Panel:
        if view.plot == "series":
            return super().panel(view, drawn)
        marks = []
        for run, _, _ in drawn:
            assert isinstance(run, cls)
            shown = Evaluator(shown_expressions(run.model, view.names))
            marks.append(shown(theory_scope(run.model, rest=run._equilibria_in_view(view.at))))
        curves = curves_of(view, drawn, [list(range(1, len(view.names) + 1))])
        draw = partial(draw_phase, curves, view.names, np.concatenate(marks))
        return Panel(draw, view.title, three_dimensional=len(view.names) == 3)

    def _equilibria_in_view(self, at: str | None) -> Floats:
        """Nearest the end first: those named, the one approached, or else the innermost nearby."""
        model, points = self.model, []
        if at is not None:
            points = [equilibrium.coordinates for equilibrium in named(model, at)]
        elif self.regime.rest:
            points = [np.array(self.regime.rest)]
        elif model.autonomous:
            points = [equilibrium.coordinates for equilibrium in stability_of(model).equilibria]
            most = max(map(np.count_nonzero, points), default=0)
            low, high = self.states.min(axis=0), self.states.max(axis=0)
            reach = (high - low).max()
            points = [p for p in points if np.count_nonzero(p) == most]
            points = [p for p in points if ((p > low - reach) & (p < high + reach)).all()]
        points.sort(key=lambda point: float(np.abs(point - self.states[-1]).max()))
        return np.reshape(points, (-1, len(model.variables)))

    @staticmethod
    def claim_names(model: Model, options: SimulateOptions) -> Sequence[str]:
        return ["path_length"]
