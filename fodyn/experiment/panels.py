"""What a config's panel shows, and whether its tasks can provide that."""

from collections.abc import Sequence

from fodyn.errors import InputError, unknown
from fodyn.experiment.config import PanelEntry
from fodyn.experiment.kinds import read_scheme
from fodyn.experiment.rests import check_name, uses_equilibrium
from fodyn.experiment.task import Task
from fodyn.model.expression import Expr, symbol
from fodyn.model.model import Model

_KEYS = {
    "series": ("show", "at", "times", "log"),
    "phase": ("show", "at", "times"),
    "eigenvalues": ("at",),
    "diagram": ("show",),
    "exponents": (),
    "map": (),
}
_OVERLAID = ("series", "phase", "diagram")
_MOST_SERIES = 8


def plot_of(panel: PanelEntry, task: Task) -> str:
    return panel.plot or task.kind.plots[0]


def shown_names(panel: PanelEntry, task: Task) -> list[str]:
    options, variables = task.runs[0].options, task.model.variables
    defaults = {
        "series": options.show or variables[:_MOST_SERIES],
        "phase": variables[:3],
        "diagram": [options.variable or variables[0]],
    }
    return list(panel.show or defaults.get(plot_of(panel, task), []))


def shown_expressions(model: Model, names: Sequence[str]) -> list[Expr]:
    known = {name: symbol(name) for name in model.variables}
    known |= {name: quantity.expression for name, quantity in model.theory.quantities.items()}
    for name in names:
        if name not in known:
            raise InputError(unknown("variable or quantity", name, known), ("show",))
    return [known[name] for name in names]


def check_panel(panel: PanelEntry, tasks: Sequence[Task]) -> None:
    first = tasks[0]
    plot, names = plot_of(panel, first), shown_names(panel, first)
    for task in tasks:
        if plot not in task.kind.plots:
            choices = " or ".join(task.kind.plots)
            reason = f"the {task.kind_name} task '{task.name}' is drawn as {choices}, not as {plot}"
            raise InputError(reason, ("plot",))
    if idle := panel.model_fields_set - {"task", "plot", "title", *_KEYS[plot]}:
        raise InputError(f"does not apply to a {plot} plot", (min(idle),))
    if plot not in _OVERLAID and sum(len(task.runs) for task in tasks) > 1:
        raise InputError(f"a {plot} plot shows a single run", ("task",))
    if len({tuple(axis.name for axis in task.runs[0].options.sweep) for task in tasks}) > 1:
        raise InputError("tasks in one panel must sweep the same name", ("task",))
    check_name(first.model, panel.at)
    if uses_equilibrium(first.model, shown_expressions(first.model, names)) and not panel.at:
        raise InputError("this uses an equilibrium's values, so name one with `at`", ("show",))
    if plot == "phase" and len(names) not in (2, 3):
        raise InputError(f"a phase portrait needs 2 or 3 variables, not {len(names)}", ("show",))
    if plot == "diagram":
        _check_diagram(names, tasks)
    if panel.times:
        _check_times(panel.times, tasks)


def _check_diagram(names: Sequence[str], tasks: Sequence[Task]) -> None:
    variables = tasks[0].model.variables
    if len(names) != 1 or names[0] not in variables:
        raise InputError(f"expected one of the variables {', '.join(variables)}", ("show",))
    for task in tasks:
        watched = task.runs[0].options.variable or variables[0]
        if task.kind_name == "bifurcation" and watched != names[0]:
            raise InputError(f"'{task.name}' collects {watched}, not {names[0]}", ("show",))


def _check_times(times: Sequence[float], tasks: Sequence[Task]) -> None:
    for task in tasks:
        if not task.kind.steps_in_time:
            raise InputError(f"does not apply to a {task.kind_name} task", ("times",))
        end = read_scheme(task.model, task.runs[0].options).end
        if not 0 <= times[0] < min(times[1], end):
            reason = f"expected two rising times, the first from 0 to before the end time {end:g}"
            raise InputError(reason, ("times",))
