"""A record of exactly what was run: a config that needs no other file, and what it assumed."""

import platform
from importlib.metadata import version
from typing import Any

import yaml

from fodyn.experiment.kinds import read_scheme
from fodyn.experiment.options import Layer, apply_layers
from fodyn.experiment.plan import Experiment
from fodyn.experiment.task import Task, written
from fodyn.model.fields import FORMAT
from fodyn.output.report import Assumption
from fodyn.version import __version__

_LIBRARIES = ("numpy", "scipy", "sympy", "llvmlite", "matplotlib")


def resolved_config(experiment: Experiment) -> str:
    ground, data = experiment.ground, experiment.document.data
    versions = {"fodyn": __version__, "python": platform.python_version()}
    config = {
        "format": FORMAT,
        "versions": versions | {name: version(name) for name in _LIBRARIES},
        "title": experiment.config.title,
        "paper": ground.paper,
        "description": experiment.config.description,
        "order_symbol": ground.order_symbol,
        "model": ground.model_data,
        **ground.theory_data,
        "tasks": {name: _task_data(experiment, task) for name, task in experiment.tasks.items()},
        "figures": data.get("figures"),
        "claims": data.get("claims"),
    }
    config = {key: value for key, value in config.items() if value}
    return yaml.dump(config, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=100)


class _Dumper(yaml.SafeDumper):
    """fodyn reads every scalar as text, so a number needs no quotes to stay as it was written."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def ignore_aliases(self, data: Any) -> bool:
        return True


for _scalar in (bool, int, float):
    _Dumper.add_representer(_scalar, lambda dumper, value: dumper.represent_str(str(value).lower()))


def _task_data(experiment: Experiment, task: Task) -> dict[str, Any]:
    """Every option of a task, with the defaults that applied written out."""
    model, merged = apply_layers(experiment.ground.model, task.layers)
    options = task.runs[0].options
    data: dict[str, Any] = {
        "parameters": {name: definition.text for name, definition in model.definitions.items()},
        "order": model.common_order or list(model.orders),
    }
    if model.initial:
        data["initial"] = (
            list(task.model.initial or ()) if len(task.runs) == 1 else list(model.initial)
        )
    rates = zip(model.variables, model.initial_rate, strict=True)
    if given := {name: rate for name, rate in rates if rate is not None}:
        data["initial_rate"] = given
    if task.kind.steps_in_time:
        scheme = read_scheme(task.model, options)
        data |= {"method": scheme.method, "end": scheme.end}
        data |= {} if options.stages else {"step": merged.step or model.step}
    data |= {
        key: value
        for key, value in options.given().items()
        if key not in data and value is not None
    }
    if options.sweep:
        data["sweep"] = list(map(str, options.sweep))

    assumed: dict[str, Any] = {}
    for key, name in _assumed_keys(task):
        if name:
            assumed.setdefault(key, {})[name] = data[key].pop(name)
        else:
            assumed[key] = data.pop(key)
    head = {"run": experiment.config.tasks[task.name].run, "label": task.label}
    return head | data | ({"assumed": assumed} if assumed else {})


def _assumed_keys(task: Task) -> dict[tuple[str, str], Layer]:
    """The options in force that come from an `assumed` block. A parameter has its name beside."""
    sources = {
        (key, name): layer
        for layer in task.layers
        for key in layer.options.given()
        for name in (layer.options.parameters if key == "parameters" else [""])
    }
    in_force = {*task.runs[0].options.given(), "parameters", "order", "initial", "initial_rate"}
    in_force -= set() if task.runs[0].options.stages is None else {"step"}
    return {key: layer for key, layer in sources.items() if layer.assumed and key[0] in in_force}


def assumptions(experiment: Experiment) -> list[Assumption]:
    users: dict[tuple[str, str], list[str]] = {}
    for task in experiment.tasks.values():
        for (key, name), layer in _assumed_keys(task).items():
            value = layer.options.parameters[name] if name else getattr(layer.options, key)
            users.setdefault((name or key, written(value)), []).append(task.name)
    return [Assumption(", ".join(tasks), *setting) for setting, tasks in users.items()]
