"""What a task can be told. Configs, the command line and the Python API share these keys."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, WithJsonSchema, model_validator

from fodyn import limits
from fodyn.errors import InputError, Key
from fodyn.model.axis import Axis
from fodyn.model.fields import Count, Formulas, Number, OneOrMore, Positive, Values
from fodyn.model.model import Model
from fodyn.reading.document import Document
from fodyn.reading.schema import Schema
from fodyn.solvers.scheme import ADAPTIVE, METHODS, read_method, read_tolerance


def _ascending(times: list[float]) -> list[float]:
    if len(times) > limits.OUTPUT_TIMES:
        raise InputError(f"more than the limit of {limits.OUTPUT_TIMES:,} times")
    if not times or times[0] < 0 or times[-1] == 0:
        raise InputError("expected times from 0 on, with at least one after 0")
    for earlier, later in pairwise(times):
        if later <= earlier:
            raise InputError(f"expected rising times, but {later:g} follows {earlier:g}")
    return times


MethodName = Annotated[
    str, AfterValidator(read_method), WithJsonSchema({"enum": [*METHODS, ADAPTIVE]})
]
Tolerance = Annotated[Number, AfterValidator(read_tolerance)]
Times = Annotated[OneOrMore[Number], AfterValidator(_ascending)]
Sweep = Annotated[Axis, PlainValidator(Axis.read), WithJsonSchema({"type": "string"})]


class Options(Schema):
    parameters: Formulas = Field(default_factory=dict)
    """Values for the model's parameters: numbers, or expressions of other parameters."""
    order: Values = None
    """One order, or one for each variable."""
    initial: Values = None
    """The state at t = 0."""
    initial_rate: Values = None
    """The derivative at t = 0, for variables with an order above 1."""

    tolerance: Tolerance | None = None
    """adaptive: the relative error of a step. Default 1e-9. Given alone, it selects the method."""
    method: MethodName = "pece"
    step: Positive | None = None
    """The time step; for adaptive, the spacing of the output."""
    end: Positive | None = None
    stages: Count | None = None
    """homotopy: the number of stages, in place of a step."""
    terms: Count | None = None
    """homotopy: the number of series terms after the constant one. Default 2."""
    squared_gamma: bool = False
    """homotopy: divide the second term by Gamma(1 + q)^2, as Esquivel-Navarrete et al. print it."""

    transient: Number | None = None
    """The time that is left out of the analysis, though never out of the memory."""
    variable: str | None = None
    """The variable whose maxima are watched. Default: the first."""
    sweep: OneOrMore[Sweep] = Field(default_factory=list)
    """NAME=FROM:TO:COUNT, where NAME is a parameter or `order`. A map takes two."""
    vary: dict[str, Annotated[list[Values], Field(min_length=1)]] = Field(default_factory=dict)
    """Repeat the task for each listed value of a parameter, `order`, `initial` or `step`."""

    every: Count = 1
    """simulate: keep each k-th step."""
    times: Times | None = None
    """simulate by adaptive: the times of the output, in place of a step and an end time."""
    error_estimate: bool = True
    """simulate: compare the run with a more accurate one, where that takes under a second."""
    check: bool = False
    """simulate: repeat at smaller steps, whatever that takes, and compare the regimes."""
    routh: bool = False
    """stability: print the Routh tables."""
    minima: bool = False
    """bifurcation: collect minima in place of maxima."""
    section: str | None = None
    """bifurcation: collect the variable where this equation's left side rises through its right."""
    memory: Literal["full", "restart"] = "full"
    """lyapunov: `restart` is the Danca-Kuznetsov algorithm."""
    renormalise: Positive | None = None
    """lyapunov: the time between renormalisations. Default: 20 steps."""
    count: Count | None = None
    """lyapunov: how many exponents. Default: all."""
    kind: Literal["stability", "regime"] = "stability"
    """map: what each cell shows."""
    at: str | None = None
    """map: the named equilibrium whose stability is shown."""
    show: OneOrMore[str] = Field(default_factory=list)
    """tabulate: the quantities to evaluate."""

    @model_validator(mode="after")
    def _reconcile(self) -> Self:
        for (first, second), names in _ALTERNATIVES.items():
            if getattr(self, first) and getattr(self, second):
                raise InputError(f"give {names}, not both", (second,))
        if (self.tolerance or self.times) and "method" not in self.model_fields_set:
            return self.model_copy(update={"method": ADAPTIVE})
        return self

    def given(self) -> dict[str, Any]:
        """The options that were written down."""
        return {
            key: getattr(self, key) for key in Options.model_fields if key in self.model_fields_set
        }


MODEL_KEYS = ("parameters", "order", "initial", "initial_rate")
# Two ways to say one thing. A later layer's replaces an earlier layer's.
_ALTERNATIVES = {
    ("step", "stages"): "a step or a number of stages",
    ("step", "times"): "a step or the times",
    ("end", "times"): "an end time or the times",
}


@dataclass(frozen=True)
class Layer:
    """Options, and where they were written. Later layers override earlier ones."""

    options: Options
    document: Document
    key: Key = ()
    assumed: bool = False
    shared: bool = False  # a task that has no use for one of these options passes it over
    inherited: Collection[str] = ()  # options that reach the task through the model

    def sets(self, key: str | int) -> bool:
        return key in self.options.model_fields_set or key in self.inherited


@contextmanager
def blaming(layers: Sequence[Layer]) -> Iterator[None]:
    """Place an error about an option in the last layer that sets that option."""
    try:
        yield
    except InputError as error:
        if not error.place:
            own = [layer for layer in layers if not layer.shared and not layer.assumed]
            culprit = (own or layers)[-1]
            key, rest = error.key[:1], error.key[1:]
            # The step and the end time are too short or too long only together.
            suspects = [*key, "step", "end", "stages"] if key in [("step",), ("end",)] else key
            for layer in layers:
                if found := [name for name in suspects if layer.sets(name)]:
                    culprit, key = layer, (found[0],)
            error.key = (*culprit.key, *key, *rest)
            culprit.document.locate(error)
        raise


def apply_layers(model: Model, layers: Sequence[Layer]) -> tuple[Model, Options]:
    """The model with the layers' values, and their other options merged."""
    merged: dict[str, Any] = {}
    for layer in layers:
        given = layer.options.given()
        with blaming([layer]):
            if changes := {key: given.pop(key) for key in MODEL_KEYS if key in given}:
                model = model.replace(**changes)
        for first, second in _ALTERNATIVES:
            if first in given or second in given:
                merged = {key: value for key, value in merged.items() if key not in (first, second)}
        if given.get("method", ADAPTIVE) != ADAPTIVE:
            merged.pop("tolerance", None)
        merged |= given
    return model, Options.model_construct(**merged)
