"""A task, checked and ready to run."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from fodyn import limits
from fodyn.analysis.sweep import Engine
from fodyn.errors import InputError, unknown, within
from fodyn.experiment.kinds import KINDS, Kind, Work, read_scheme
from fodyn.experiment.options import MODEL_KEYS, Layer, Options, apply_layers, blaming
from fodyn.model.fields import read_positive
from fodyn.model.model import ORDER, Model
from fodyn.output.results import Result

_HOMOTOPY_ONLY = ("stages", "terms", "squared_gamma")


@dataclass(frozen=True)
class Run:
    """One of a task's runs. A task has several if it varies something."""

    label: str
    model: Model
    options: Options
    work: Work[Result]


@dataclass(frozen=True)
class Task:
    name: str
    label: str  # in legends
    kind_name: str
    layers: tuple[Layer, ...]
    runs: tuple[Run, ...]

    @property
    def kind(self) -> Kind:
        return KINDS[self.kind_name]

    @property
    def model(self) -> Model:
        return self.runs[0].model

    @property
    def ranged(self) -> list[str]:
        """The names that take many values in this task."""
        options = self.runs[0].options
        return [*options.vary, *(axis.name for axis in options.sweep)]

    def uses(self, key: str) -> bool:
        return key in MODEL_KEYS or key in self.runs[0].options.model_fields_set

    def idle_options(self, layer: Layer) -> list[str]:
        """Warnings of values in `layer` that were accepted, and have no effect on this task."""
        given = layer.options
        names = [*given.parameters, *given.given()]
        found = [
            f"{n} is swept or varied, so its single value is not used"
            for n in names
            if n in self.ranged
        ]
        if layer.sets("initial_rate") and max(self.model.orders) <= 1 and ORDER not in self.ranged:
            found.append("initial_rate is used only by variables with an order above 1")
        return found

    def perform(self, engine: Engine) -> list[Result]:
        return [run.work(engine) for run in self.runs]

    def altered(self, step_factor: float = 1, end_factor: float = 1) -> "Task":
        """The same task at another step or end time. The transient keeps its share."""
        runs = []
        for run in self.runs:
            options, scheme = run.options, read_scheme(run.model, run.options)
            changes: dict[str, Any] = {
                "step": scheme.step * step_factor,
                "stages": None,
                "end": scheme.end * end_factor,
                "transient": options.transient and options.transient * end_factor,
                "every": round(options.every / step_factor),
                "check": False,
                "error_estimate": False,
            }
            if scheme.tolerance:
                changes["tolerance"] = scheme.refined(round(1 / step_factor)).tolerance
            if scheme.times:
                times = sorted({*scheme.times, scheme.end * end_factor})
                changes |= {"times": times, "every": options.every}
            options = options.model_copy(update=changes)
            runs.append(Run(run.label, run.model, options, self.kind.prepare(run.model, options)))
        return Task(self.name, self.label, self.kind_name, self.layers, tuple(runs))


def plan_task(
    name: str,
    run: str,
    model: Model,
    layers: Sequence[Layer],
    label: str = "",
    order_symbol: str = "q",
) -> Task:
    """`run` is the command that the task stands for."""
    model, merged = apply_layers(model, layers)
    kind_name = f"{merged.kind} map" if run == "map" else run
    kind = KINDS[kind_name]
    for layer in layers:
        for key in layer.options.given() if not layer.shared else ():
            if key not in kind.options:
                with blaming([layer]):
                    raise InputError(f"does not apply to a {kind_name} task", (key,))

    usable = {key: value for key, value in merged.given().items() if key in kind.options}
    if merged.method != "homotopy":
        own = {key for layer in layers if not layer.shared for key in layer.options.given()}
        usable = {k: v for k, v in usable.items() if k in own or k not in _HOMOTOPY_ONLY}
    options = Options.model_construct(**usable)
    with blaming(layers):
        if options.variable not in (None, *model.variables):
            raise InputError(
                unknown("variable", str(options.variable), model.variables), ("variable",)
            )
        runs = [
            Run(text, variant, own_options, kind.prepare(variant, own_options))
            for text, variant, own_options in _variants(model, options, order_symbol)
        ]
    return Task(name, label or name, kind_name, tuple(layers), tuple(runs))


def _variants(
    model: Model, options: Options, order_symbol: str
) -> Iterator[tuple[str, Model, Options]]:
    """The model and options for each combination of the varied values, with its label."""
    if math.prod(map(len, options.vary.values())) > limits.RUNS_PER_TASK:
        raise InputError(f"more than the limit of {limits.RUNS_PER_TASK} runs", ("vary",))
    for values in product(*options.vary.values()):
        variant, own, parts = model, options, []
        for name, value in zip(options.vary, values, strict=True):
            try:
                variant, own = _varied(variant, own, name, value)
            except InputError as error:
                raise InputError(error.reason, ("vary", name)) from None
            shown = order_symbol if name == "order" and name not in model.parameters else name
            parts.append(
                f"from {written(value)}" if name == "initial" else f"{shown} = {written(value)}"
            )
        yield ", ".join(parts), variant, own


def _varied(model: Model, options: Options, name: str, value: Any) -> tuple[Model, Options]:
    if name in model.parameters:
        return model.replace(parameters={name: value}), options
    if name in ("order", "initial"):
        return model.replace(**{name: value}), options
    if name == "step":
        with within(name):
            return model, options.model_copy(update={"step": read_positive(value), "stages": None})
    raise InputError(unknown("parameter", name, [*model.parameters, "order", "initial", "step"]))


def written(value: Any) -> str:
    """An option's value as a person would write it."""
    if isinstance(value, dict):
        return ", ".join(f"{key}: {written(entry)}" for key, entry in value.items())
    if isinstance(value, list | tuple):
        return written(value[0]) if len(value) == 1 else f"({', '.join(map(written, value))})"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
