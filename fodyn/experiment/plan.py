"""A config, read and checked in full before any of it runs."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fodyn import limits
from fodyn.built_in import CATALOGUE, CONFIGS
from fodyn.claims.claim import Claim, plan_claim
from fodyn.errors import InputError, Key, unknown, within
from fodyn.experiment.config import Config, FigureEntry, Settings
from fodyn.experiment.panels import check_panel
from fodyn.files import file_name
from fodyn.model.file import build_model, with_theory
from fodyn.model.loading import model_from
from fodyn.model.model import Model
from fodyn.reading.document import Document, read_document
from fodyn.tasks.layers import Layer
from fodyn.tasks.observing import self_contained
from fodyn.tasks.task import Task, plan_task

_LONGEST_ANCESTRY = 10
_INDENT = 8  # of a line of data in resolved.yaml, at most
_GENERAL = ("method", "step", "end", "transient", "every", "variable")


@dataclass(frozen=True)
class Ground:
    """What a config passes on to those that are based on it."""

    model: Model
    model_data: Mapping[str, Any]  # the model as a file would hold it, without the configs' theory
    theory_data: Mapping[str, Mapping[str, Any]]
    paper: str = ""
    read_as: str = ""
    order_symbol: str = "q"
    layers: tuple[Layer, ...] = ()


@dataclass(frozen=True)
class Experiment:
    name: str
    config: Config
    document: Document
    ground: Ground
    tasks: Mapping[str, Task]
    claims: tuple[Claim, ...]
    overrides: Layer | None
    data: Mapping[str, Mapping[str, Any]]  # of each task that has any, as options that need no file

    @property
    def warnings(self) -> list[str]:
        return [
            f"{name}: {warning}"
            for name, task in self.tasks.items()
            for layer in task.layers
            if layer is self.overrides or not layer.shared
            for warning in task.idle_options(layer)
        ]


def plan_experiment(source: str | os.PathLike[str], overrides: Layer | None = None) -> Experiment:
    """`overrides` take precedence over everything in the config."""
    path = CONFIGS.find(source)
    document = read_document(path)
    with document.locating():
        config = _read_config(document)
        ground = _ground(config, document, _LONGEST_ANCESTRY)
        _require_distinct_files("tasks", config.tasks)
        _require_distinct_files("figures", config.figures)
        tasks = {}
        for name, entry in config.tasks.items():
            layers = [*ground.layers, *_layers(entry, document, ("tasks", name), shared=False)]
            layers += [overrides] if overrides else []
            tasks[name] = plan_task(
                name, entry.run, ground.model, layers, entry.label, ground.order_symbol
            )
        _refuse_unused(_layers(config.settings, document, ("settings",), shared=True), tasks)
        for name, figure in config.figures.items():
            with within("figures", name):
                _check_figure(figure, tasks)
        claims = []
        for name, claim in config.claims.items():
            with within("claims", name):
                claims.append(plan_claim(name, claim, _task(claim.task, tasks)))
        data = _data(tasks)
    return Experiment(
        file_name(path.stem), config, document, ground, tasks, tuple(claims), overrides, data
    )


def _read_config(document: Document) -> Config:
    if isinstance(document.data, Mapping) and "equations" in document.data:
        raise InputError(
            "this is a model file, not a config. Pass it to a command with --model, or name it "
            "in a config's `model`"
        )
    return Config.read(document.data)


def _ground(config: Config, document: Document, generations: int) -> Ground:
    folder = Path(document.name).parent
    if config.based_on is None:
        with within("model"):
            ground = Ground(*_model(config.model, folder), theory_data={})
    elif config.model is not None:
        raise InputError("give a model, or a config to be based on, not both", ("model",))
    elif generations == 0:
        reason = f"configs are based on one another in a circle, or over {_LONGEST_ANCESTRY} deep"
        raise InputError(reason, ("based_on",))
    else:
        with within("based_on"):
            parent = read_document(_regular_file(CONFIGS.find(config.based_on, folder)))
        with parent.locating():
            ground = _ground(_read_config(parent), parent, generations - 1)
    theory = {
        part: {**ground.theory_data.get(part, {}), **document.data.get(part, {})}
        for part in ("quantities", "equilibria", "theorems")
    }
    return replace(
        ground,
        model=with_theory(ground.model, config),
        theory_data=theory,
        paper=config.paper or ground.paper,
        read_as=config.read_as or ground.read_as,
        order_symbol=config.order_symbol or ground.order_symbol,
        layers=(*ground.layers, *_layers(config.settings, document, ("settings",), shared=True)),
    )


def _model(source: Any, folder: Path) -> tuple[Model, Mapping[str, Any]]:
    if isinstance(source, Mapping):
        return build_model(source, "the model"), source
    if not isinstance(source, str):
        raise InputError("expected a built-in model's name, a path, or a model written out here")
    document = read_document(_regular_file(CATALOGUE.find(source, folder)))
    return model_from(document), document.data


def _regular_file(path: Path) -> Path:
    """A config must not make fodyn wait on a pipe or a device."""
    if not path.is_file():
        raise InputError(f"{path} is not a file")
    return path


def _layers(settings: Settings, document: Document, key: Key, *, shared: bool) -> list[Layer]:
    layers = [Layer(settings, document, key, shared=shared)]
    if settings.assumed:
        assumed, given = settings.assumed.given(), settings.given()
        twice = [name for name in assumed if name in given and name != "parameters"]
        twice += [n for n in assumed.get("parameters", ()) if n in given.get("parameters", ())]
        if twice:
            raise InputError(f"'{twice[0]}' is both given and assumed", (*key, "assumed"))
        layers.append(
            Layer(settings.assumed, document, (*key, "assumed"), assumed=True, shared=shared)
        )
    return layers


def _refuse_unused(layers: Sequence[Layer], tasks: Mapping[str, Task]) -> None:
    """Settings for runs in general may wait for a config that is based on this one."""
    for layer in layers:
        for key in layer.options.given():
            if key not in _GENERAL and not any(task.uses(key) for task in tasks.values()):
                raise InputError("no task takes this option", (*layer.key, key))


def _data(tasks: Mapping[str, Task]) -> dict[str, dict[str, Any]]:
    """resolved.yaml will hold these, and must not grow too large to be read."""
    data, sizes = {}, []
    for name, task in tasks.items():
        if task.uses("data"):
            data[name] = self_contained(task.model, task.options)
            text = data[name]["data"]
            sizes.append((text, len(text.encode()) + _INDENT * text.count("\n")))
            # A table is written once, but counts at each use towards what aliases may expand to.
            written, expanded = sum(dict(sizes).values()), sum(len(text) for text, _ in sizes)
            if max(written, expanded / 2) > limits.CONFIG_DATA_BYTES:
                reason = (
                    f"the data of the tasks up to here are more than the limit of "
                    f"{limits.CONFIG_DATA_BYTES:,} bytes for one config. Split it in two"
                )
                raise InputError(reason, ("tasks", name))
    return data


def _task(name: str, tasks: Mapping[str, Task]) -> Task:
    if name not in tasks:
        raise InputError(unknown("task", name, tasks), ("task",))
    return tasks[name]


def _check_figure(figure: FigureEntry, tasks: Mapping[str, Task]) -> None:
    figure.page.check()
    for index, panel in enumerate(figure.panels):
        with within("panels", index):
            check_panel(panel, [_task(name, tasks) for name in panel.task])


def _require_distinct_files(section: str, names: Collection[str]) -> None:
    owners: dict[str, str] = {}
    for name in names:
        owner = owners.setdefault(file_name(name).casefold(), name)
        if owner != name:
            raise InputError(f"would have the same file name as '{owner}'", (section, name))
