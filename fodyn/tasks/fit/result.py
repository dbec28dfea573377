import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self, cast

import numpy as np

from fodyn.analysis.fitting.band import Band, band_of, curves_of
from fodyn.analysis.fitting.fit import Fit, fit
from fodyn.analysis.sweep import Engine
from fodyn.arrays import Floats
from fodyn.errors import InputError, unknown
from fodyn.files import write_files
from fodyn.model.expression import Expr
from fodyn.model.intervals import Bounded
from fodyn.model.model import Model
from fodyn.model.writing import model_text
from fodyn.output.blocks import Block
from fodyn.output.csv_data import Sheet
from fodyn.output.figures.panel import Panel
from fodyn.output.json_data import Record
from fodyn.tasks.captions import with_the_operator
from fodyn.tasks.fit import figures, quantities, records, tables
from fodyn.tasks.fit.checks import read_plan, read_problem, with_new_parameters
from fodyn.tasks.fit.fitted_model import SIGNATURE, ready_to_run
from fodyn.tasks.fit.options import FitOptions
from fodyn.tasks.ranges import with_a_start
from fodyn.tasks.result import Drawn, Result, View, Work
from fodyn.tasks.simulate.data import data_record, data_table
from fodyn.tasks.task import has_a_step


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FitResult(Result, Fit):
    options: FitOptions

    plots: ClassVar = {"fit": ("show", "log"), "residuals": ("show",), "profiles": ("show",)}
    claim_tests = ("memory", "increases")
    posterior = None

    @staticmethod
    def passes_over(model: Model, options: FitOptions) -> Collection[str]:
        """The shared settings are for long runs. But a map's step is a part of its equations."""
        return ["method", "tolerance", "end", *["step"] * (not has_a_step(model, vars(options)))]

    @staticmethod
    def completed(model: Model, options: FitOptions) -> Model:
        return with_a_start(with_new_parameters(model, options), options)

    @staticmethod
    def prepare(model: Model, options: FitOptions) -> Work:
        plan = read_plan(model, options)

        def work(engine: Engine) -> Fit:
            found = fit(plan, engine)
            return replace(found, model=ready_to_run(found.fitted, options.end))

        return work

    @property
    def estimates(self) -> dict[str, dict[str, Any]]:
        return dict(self.to_dict()["estimates"])

    @property
    def rmse(self) -> float:
        return self.fitted.rmse

    @property
    def log_likelihood(self) -> float:
        return self.fitted.log_likelihood

    @property
    def aic(self) -> float:
        return records.aic(self.fitted)

    @property
    def order_one(self) -> dict[str, Any] | None:
        found: dict[str, Any] | None = self.to_dict()["order_one"]
        return found

    def model_file(self) -> str:
        return f"{SIGNATURE}\n{model_text(self.model)}"

    def write_model(self, file: str | os.PathLike[str]) -> None:
        """Write the fitted model as a model file, as the command does with `--write-model`.

        Parameters
        ----------
        file : path
        """
        write_files({Path(file).expanduser(): self.model_file()})

    def highlights(self) -> list[Block]:
        return [tables.estimates_table(self), *tables.verdict(self)]

    def tables(self) -> list[Block]:
        return [
            data_table(self.fitted.problem.observations),
            tables.estimates_table(self),
            tables.quality_table(self),
            *tables.verdict(self),
        ]

    @classmethod
    def tables_of_runs(cls, runs: Sequence[tuple[str, Self]]) -> list[Block]:
        each = super().tables_of_runs(runs)
        return [tables.comparison_table(runs), *each] if len(runs) > 1 else each

    def json_fields(self) -> Record:
        problem = self.fitted.problem
        return {
            **records.fitted_record(self.fitted),
            "order_one": records.order_one_record(self),
            "posterior": None,
            "noise": problem.noise.name,
            "operator": self.model.operator,
            "seed": self.options.seed,
            "data": data_record(problem.observations),
        }

    def sheet(self) -> Sheet:
        return records.sheet(self.fitted)

    @cached_property
    def band(self) -> Band:
        return band_of(self.fitted, self.options.end)

    @cached_property
    def curves_at_order_one(self) -> Floats:
        assert self.refitted
        return np.asarray(curves_of(self.refitted, self.band.times, self.refitted.values[None])[0])

    @staticmethod
    def shown_names(model: Model, options: FitOptions, plot: str) -> Sequence[str]:
        problem = read_problem(model, options)
        if plot in ("fit", "residuals"):
            return [own.column for own in problem.observations.series]
        return quantities.estimated_names(problem)

    @staticmethod
    def needing_at(model: Model, options: FitOptions, names: Sequence[str]) -> list[Expr]:
        """Nothing, since a panel shows columns or unknowns."""
        return []

    @staticmethod
    def check_view(task: str, model: Model, options: FitOptions, view: View) -> None:
        known = FitResult.shown_names(model, options, view.plot)
        kind = "observed column" if view.plot in ("fit", "residuals") else "estimate"
        for name in view.names:
            if name not in known:
                raise InputError(unknown(kind, name, known), ("show",))
        for letter in view.frame.labels if len(view.names) > 1 else ():
            reason = "this panel has several plots, so choose one with `show`"
            raise InputError(reason, (f"{letter}label",))

    @classmethod
    def panel(cls, view: View, drawn: Sequence[Drawn]) -> Panel:
        tasks = {entry.task_label for entry in drawn}
        fits = [
            figures.Shown(
                cast(FitResult, entry.result),
                ", ".join(filter(None, [entry.task_label * (len(tasks) > 1), entry.run_label])),
            )
            for entry in drawn
        ]
        return (figures.profiles if view.plot == "profiles" else figures.in_time)(view, fits)

    def default_panels(self, *overlaid: Result) -> list[Panel]:
        columns = [own.column for own in self.fitted.problem.observations.series]
        views = [
            View("fit", columns, with_the_operator("Fit", self.model)),
            View(
                "residuals", columns, "Residuals" + ", in standard deviations" * (len(columns) > 1)
            ),
            View("profiles", list(self.fitted.estimates), "Profiles"),
        ]
        panels = [self.panel(view, [Drawn(self)]) for view in views]
        return [replace(own, wide=bool(own.beside) or k > 1) for k, own in enumerate(panels)]

    @staticmethod
    def claim_names(model: Model, options: FitOptions) -> Sequence[str]:
        return quantities.names_of(read_problem(model, options))

    def claim_values(self, converged: bool, fixed_end: bool, engine: Engine) -> Bounded:
        return quantities.values_of(self, wide=False)

    @property
    def claim_doubt(self) -> str:
        return quantities.doubt_of(self)
