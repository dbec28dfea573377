"""From a config's figures and the tasks' results to picture files. This imports matplotlib."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from fodyn.analysis.bifurcation import Diagram
from fodyn.analysis.branches import Branches
from fodyn.analysis.lyapunov import Exponents
from fodyn.analysis.regime_map import RegimeMap
from fodyn.analysis.simulation import Simulation
from fodyn.analysis.stability import Stability
from fodyn.analysis.stability_map import StabilityMap
from fodyn.analysis.tabulation import Tabulation
from fodyn.analysis.theorems import theory_scope
from fodyn.arrays import Floats
from fodyn.experiment.config import FigureEntry, PanelEntry
from fodyn.experiment.panels import plot_of, shown_expressions, shown_names
from fodyn.experiment.rests import along, rests_for
from fodyn.experiment.task import Task
from fodyn.model.axis import Axis
from fodyn.model.evaluation import Evaluator
from fodyn.output.figures.canvas import Legend, Panel, render
from fodyn.output.figures.curves import Curve, Failure, draw_phase, draw_series
from fodyn.output.figures.eigenvalues import draw_eigenvalues
from fodyn.output.figures.maps import draw_regime_map, draw_stability_map
from fodyn.output.figures.sweeps import draw_branches, draw_diagram, draw_exponents
from fodyn.output.results import Result


@dataclass(frozen=True)
class Studio:
    tasks: Mapping[str, Task]
    results: Mapping[str, Sequence[Result]]
    order_symbol: str = "q"

    def draw(self, figure: FigureEntry, file_format: str) -> bytes:
        return render([self._panel(entry) for entry in figure.panels], figure.columns, file_format)

    def _panel(self, entry: PanelEntry) -> Panel:
        first = self.tasks[entry.task[0]]
        plot, names = plot_of(entry, first), shown_names(entry, first)
        if plot == "series":
            across = [self._axis_name(axis, first) for axis in first.runs[0].options.sweep] or ["t"]
            curves = self._curves(entry, names, [[0, k + 1] for k in range(len(names))])
            return Panel(partial(draw_series, curves, [*across, *names], entry.log), entry.title)
        if plot == "phase":
            curves = self._curves(entry, names, [list(range(1, len(names) + 1))])
            draw = partial(draw_phase, curves, names, self._rests(entry, names))
            return Panel(draw, entry.title, three_dimensional=len(names) == 3)
        return Panel(partial(self._draw_each, entry, names), entry.title)

    def _runs(self, entry: PanelEntry) -> Iterator[tuple[Task, str, Result]]:
        for name in entry.task:
            for run, result in zip(self.tasks[name].runs, self.results[name], strict=True):
                yield self.tasks[name], run.label, result

    def _axis_name(self, axis: Axis, task: Task) -> str:
        return self.order_symbol if axis.is_order(task.model) else axis.name

    def _curves(self, entry: PanelEntry, names: list[str], picks: list[list[int]]) -> list[Curve]:
        """One curve for each run and each pick of columns from [t, *names].

        Of the run, the variable and the task, the first that differs among the curves gets the
        colours, and the rest get the dashes.
        """
        found = []
        for task, label, result in self._runs(entry):
            table, failure = _columns(result, entry, names)
            found += [
                ((label, names[pick[1] - 1], task.label), table[:, pick], failure) for pick in picks
            ]
        telling = [k for k in range(3) if len({keys[k] for keys, _, _ in found}) > 1]
        return [
            Curve(
                points,
                "".join(keys[k] for k in telling[:1]),
                ", ".join(keys[k] for k in telling[1:]),
                failure,
            )
            for keys, points, failure in found
        ]

    def _rests(self, entry: PanelEntry, names: list[str]) -> Floats:
        marks = []
        for _, _, run in self._runs(entry):
            assert isinstance(run, Simulation)
            shown = Evaluator(shown_expressions(run.model, names))
            marks.append(shown(theory_scope(run.model, rest=rests_for(run, entry.at))))
        return np.concatenate(marks)

    def _draw_each(self, entry: PanelEntry, shown: list[str], axes: Axes, legend: Legend) -> None:
        # Branches go over a diagram, and take their scale from it.
        for task, _, result in sorted(self._runs(entry), key=lambda r: isinstance(r[2], Branches)):
            names = [self._axis_name(axis, task) for axis in task.runs[0].options.sweep]
            match result:
                case Stability():
                    draw_eigenvalues(result, entry.at, axes, legend)
                case Diagram():
                    draw_diagram(result, names[0], axes, legend)
                case Branches():
                    draw_branches(result, shown[0], names[0], axes, legend)
                case Exponents():
                    draw_exponents(result, "".join(names), axes, legend)
                case StabilityMap():
                    draw_stability_map(result, names, axes, legend)
                case RegimeMap():
                    draw_regime_map(result, names, axes, legend)


def _columns(result: Result, entry: PanelEntry, names: list[str]) -> tuple[Floats, Failure | None]:
    """The columns [t, *names], and how the run failed if it did."""
    expressions = shown_expressions(result.model, names)
    if isinstance(result, Tabulation):
        return np.column_stack([result.axis.values, result.evaluate(expressions)]), None
    assert isinstance(result, Simulation)
    table = np.column_stack([result.times, along(result, expressions, entry.at)])
    if entry.times:
        table = table[(result.times >= entry.times[0]) & (result.times <= entry.times[1])]
    seen = result.observation
    return table, (seen.diverged_at or 0, seen.stop.outcome) if seen.stop else None
