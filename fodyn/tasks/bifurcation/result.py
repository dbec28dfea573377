from dataclasses import dataclass
from functools import partial
from itertools import groupby

import numpy as np

from fodyn.analysis.attractors.bifurcation import Diagram, sweep_attractors
from fodyn.errors import InputError
from fodyn.model.model import Model
from fodyn.output.blocks import MOST_ROWS, Block, Table
from fodyn.output.csv_data import Sheet
from fodyn.output.figures.along_an_axis import label_axes, mark_failures
from fodyn.output.figures.colours import BLUE
from fodyn.output.figures.labels import typeset
from fodyn.output.figures.legend import Legend
from fodyn.output.figures.panel import Axes
from fodyn.output.json_data import Record
from fodyn.output.numbers import real
from fodyn.solvers.observers.watch import read_watch
from fodyn.tasks.bifurcation.options import BifurcationOptions
from fodyn.tasks.checks import read_axes, read_scheme
from fodyn.tasks.diagrams import DiagramResult
from fodyn.tasks.options import Watching
from fodyn.tasks.result import View, Work


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BifurcationResult(DiagramResult, Diagram):
    options: BifurcationOptions

    claim_tests = ("passes", "only")

    @staticmethod
    def prepare(model: Model, options: BifurcationOptions) -> Work:
        [axis], scheme = read_axes(options, 1), read_scheme(model, options)
        if options.minima and options.section:
            raise InputError("ask for minima or for a section, not both", ("minima",))
        watch = read_watch(model, scheme, options.variable, options.transient, options.section)
        return partial(sweep_attractors, model, scheme, axis, watch, options.minima)

    def tables(self) -> list[Block]:
        pairs = zip(self.values.tolist(), self.points, strict=True)
        stretches = [
            (label, [value for value, _ in members])
            for label, members in groupby(pairs, key=lambda pair: pair[1].regime.label)
        ]
        longest = sorted(range(len(stretches)), key=lambda i: -len(stretches[i][1]))[:MOST_ROWS]
        rows = [
            [real(values[0]), real(values[-1]), str(len(values)), label]
            for label, values in (stretches[index] for index in sorted(longest))
        ]
        hidden = len(stretches) - len(rows)
        title = f"Regimes of {self.variable} along {self.axis.name}"
        note = f"{hidden} shorter stretches are left out; the data has every value."
        return [Table(title, ["From", "To", "Values", "Regime"], rows, note if hidden else "")]

    def json_fields(self) -> Record:
        points = [
            {"value": value, "status": point.status, "cause": point.regime.cause}
            | {"maxima": point.maxima, self.collect: marks}
            | {"regime": point.regime.label, "evidence": point.regime.evidence}
            for value, point, marks in zip(self.values, self.points, self.marks, strict=True)
        ]
        return {"sweep": self.axis.name, "variable": self.variable, "points": points}

    def sheet(self) -> Sheet:
        return [self.axis.name, self.variable, "regime"], (
            [value, mark, point.regime.label]
            for value, point, marks in zip(self.values, self.points, self.marks, strict=True)
            for mark in marks or [""]
        )

    @staticmethod
    def check_view(task: str, model: Model, options: Watching, view: View) -> None:
        DiagramResult.check_view(task, model, options, view)
        [watched] = DiagramResult.shown_names(model, options, view.plot)
        if watched != view.names[0]:
            raise InputError(f"'{task}' collects {watched}, not {view.names[0]}", ("show",))

    def draw(self, view: View, axes: Axes, legend: Legend) -> None:
        values = np.repeat(self.values, [len(marks) for marks in self.marks])
        size, dots = float(np.clip(500 / self.axis.count, 1.2, 5)), np.concatenate(self.marks)
        colour = legend.unexplained(BLUE)
        axes.plot(
            values, dots, ".", color=colour, markersize=size, markeredgewidth=0.3, rasterized=True
        )
        mark_failures(self.axis, [point.regime.kind for point in self.points], axes, legend)
        shown = "on the section" if self.collect == "crossings" else self.collect
        label_axes(self.axis, view.swept_names(self)[0], f"{typeset(self.variable)} {shown}", axes)
