from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fodyn.analysis.tabulation import Tabulation
from fodyn.arrays import Floats
from fodyn.errors import InputError, unknown
from fodyn.model.model import ORDER, Model
from fodyn.output.blocks import Block, abridged
from fodyn.output.csv_data import Sheet, numeric_rows, or_blank
from fodyn.output.json_data import Record
from fodyn.output.numbers import real
from fodyn.tasks.checks import read_axes
from fodyn.tasks.curves import SERIES_KEYS, CurveResult, shown_expressions
from fodyn.tasks.result import View, Work
from fodyn.tasks.tabulate.options import TabulateOptions


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class TabulateResult(CurveResult, Tabulation):
    options: TabulateOptions

    plots: ClassVar = {"series": SERIES_KEYS}
    claim_tests = ("increases", "always")

    @staticmethod
    def prepare(model: Model, options: TabulateOptions) -> Work:
        if not options.show:
            raise InputError("expected the names of the quantities to tabulate", ("show",))
        [axis], quantities = read_axes(options, 1), model.theory.quantities
        if axis.name not in (choices := ["t", ORDER, *model.parameters]):
            raise InputError(unknown("parameter", axis.name, choices), ("sweep",))
        if missing := [name for name in options.show if name not in quantities]:
            raise InputError(unknown("quantity", missing[0], quantities), ("show",))
        return lambda engine: Tabulation(model, axis, tuple(options.show))

    def tables(self) -> list[Block]:
        rows = np.column_stack([self.axis.values, self.values])
        columns = [self.axis.name, *self.names]
        return [abridged("Quantities", columns, len(rows), lambda k: [*map(real, rows[k])], 11)]

    def json_fields(self) -> Record:
        columns = dict(zip(self.names, self.values.T, strict=True))
        return {"sweep": self.axis.name, "values": self.axis.values, "quantities": columns}

    def sheet(self) -> Sheet:
        rows = numeric_rows(self.axis.values, self.values)
        return [self.axis.name, *self.names], (list(map(or_blank, row)) for row in rows)

    @staticmethod
    def shown_names(model: Model, options: TabulateOptions, plot: str) -> Sequence[str]:
        return options.show

    @staticmethod
    def check_view(task: str, model: Model, options: TabulateOptions, view: View) -> None:
        if view.times or view.transient != 0:
            key = "times" if view.times else "transient"
            raise InputError("does not apply to a tabulate task", (key,))

    def samples(self, view: View) -> Iterator[tuple[Floats, Floats]]:
        yield self.axis.values, self.evaluate(shown_expressions(self.model, view.names))
