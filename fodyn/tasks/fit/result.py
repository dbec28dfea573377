import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Self

from fodyn.analysis.fitting.fit import Fit, fit
from fodyn.analysis.sweep import Engine
from fodyn.files import write_files
from fodyn.model.model import Model
from fodyn.model.writing import model_text
from fodyn.output.blocks import Block
from fodyn.output.csv_data import Sheet
from fodyn.output.json_data import Record
from fodyn.tasks.fit import records, tables
from fodyn.tasks.fit.checks import read_plan, with_new_parameters
from fodyn.tasks.fit.fitted_model import SIGNATURE, ready_to_run
from fodyn.tasks.fit.options import FitOptions
from fodyn.tasks.ranges import with_a_start
from fodyn.tasks.result import Result, Work
from fodyn.tasks.simulate.data import data_record, data_table
from fodyn.tasks.task import has_a_step


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FitResult(Result, Fit):
    options: FitOptions

    plots: ClassVar = {}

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
