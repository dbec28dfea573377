"""A config's panels: whether their tasks can fill them, and how they are drawn."""

from collections.abc import Mapping, Sequence

from fodyn.analysis.stability.named import check_name, uses_equilibrium
from fodyn.errors import InputError
from fodyn.experiment.config import PanelEntry
from fodyn.output.figures.panel import Panel
from fodyn.tasks.curves import shown_expressions
from fodyn.tasks.result import Drawn, Result, View
from fodyn.tasks.task import Task


def _plot_of(entry: PanelEntry, task: Task) -> str:
    return entry.plot or next(iter(task.type.result.plots))


def _view(entry: PanelEntry, task: Task, order_symbol: str = "q") -> View:
    plot = _plot_of(entry, task)
    names = entry.show or task.type.result.shown_names(task.model, task.options, plot)
    return View(plot, names, entry.title, entry.at, entry.times, entry.log, order_symbol)


def check_panel(entry: PanelEntry, tasks: Sequence[Task]) -> None:
    first, plot = tasks[0], _plot_of(entry, tasks[0])
    for task in tasks:
        if plot not in task.type.result.plots:
            choices = " or ".join(task.type.result.plots)
            reason = f"the {task.type.name} task '{task.name}' is drawn as {choices}, not as {plot}"
            raise InputError(reason, ("plot",))
    view, keys = _view(entry, first), first.type.result.plots[plot]
    if idle := entry.model_fields_set - {"task", "plot", "title", *keys}:
        raise InputError(f"does not apply to a {plot} plot", (min(idle),))
    # Only plots of chosen variables can be laid over one another.
    if "show" not in keys and sum(len(task.runs) for task in tasks) > 1:
        raise InputError(f"a {plot} plot shows a single run", ("task",))
    if len({tuple(axis.name for axis in task.options.axes) for task in tasks}) > 1:
        raise InputError("tasks in one panel must sweep the same name", ("task",))
    check_name(first.model, view.at)
    if uses_equilibrium(first.model, shown_expressions(first.model, view.names)) and not view.at:
        raise InputError("this uses an equilibrium's values, so name one with `at`", ("show",))
    for task in tasks:
        task.type.result.check_view(task.name, task.model, task.options, view)


def filled_panel(
    entry: PanelEntry,
    tasks: Mapping[str, Task],
    results: Mapping[str, Sequence[Result]],
    order_symbol: str,
) -> Panel:
    drawn = [
        Drawn(result, run.label, tasks[name].label)
        for name in entry.task
        for run, result in zip(tasks[name].runs, results[name], strict=True)
    ]
    return drawn[0].result.panel(_view(entry, tasks[entry.task[0]], order_symbol), drawn)
