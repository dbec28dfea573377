"""The schema of an experiment config. docs/config.md explains it."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, PlainValidator

from fodyn import limits
from fodyn.experiment.options import Options
from fodyn.model.fields import Count, Format, Formula, Number, OneOrMore
from fodyn.model.file import ModelFile, TheoryEntries
from fodyn.output.report import ClaimVerdict
from fodyn.reading.schema import Schema
from fodyn.version import FORMAT


class Settings(Options):
    assumed: Options | None = None
    """Options that the paper does not give. They apply like others; the report lists them."""


class TaskEntry(Settings):
    run: Literal["stability", "simulate", "bifurcation", "branches", "lyapunov", "map", "tabulate"]
    label: str = ""
    """The task's name in legends."""


class PanelEntry(Schema):
    task: Annotated[OneOrMore[str], Field(min_length=1)]
    """The task to draw, or several to lay over one another."""
    plot: Literal["series", "phase", "eigenvalues", "diagram", "exponents", "map"] | None = None
    """Default: the usual plot for the task."""
    title: str = ""
    show: OneOrMore[str] = Field(default_factory=list)
    """Variables or quantities. Default: the variables."""
    at: str | None = None
    """The named equilibrium to mark, and to use for `x_eq` in quantities."""
    times: Annotated[list[Number], Field(min_length=2, max_length=2)] | None = None
    """Show only the time from the first number to the second."""
    log: bool = False
    """series: use a logarithmic vertical axis."""


class FigureEntry(Schema):
    caption: str = ""
    columns: Count = 2
    panels: Annotated[list[PanelEntry], Field(min_length=1, max_length=limits.PANELS)]


class ClaimEntry(Schema):
    where: str = ""
    """The place in the paper."""
    printed: Annotated[OneOrMore[Formula], Field(min_length=1)]
    """What the paper prints: numbers with all their digits, or a statement."""
    task: str
    at: str | None = None
    """The named equilibrium that the claim is about."""

    value: OneOrMore[Formula] = Field(default_factory=list)
    """Expressions to compare with the printed numbers, or with `formula`."""
    formula: OneOrMore[Formula] = Field(default_factory=list)
    """The paper's closed form for each `value`."""
    holds: Formula | None = None
    """A condition that must be true."""
    theorem: str | None = None
    """A theorem that must apply, premises included."""
    case: str | None = None
    """The case of `theorem` that must hold."""
    stability: Literal["stable", "unstable"] | None = None
    behaviour: str | None = None
    """converges, oscillates, limit cycle, period-K, chaotic, bounded or unbounded."""
    always: Formula | None = None
    """A condition that must hold at every kept step."""
    eventually: Formula | None = None
    """A condition that must hold at every kept step after the transient."""
    below_start: Formula | None = None
    """An expression that must never rise above its value at t = 0."""
    increases: Formula | None = None
    """An expression that must grow from each run of the task to the next."""
    passes: OneOrMore[str] = Field(default_factory=list)
    """Behaviours that must appear along the sweep, in this order."""
    only: OneOrMore[str] = Field(default_factory=list)
    """The only behaviours that may appear along the sweep."""

    given: Formula | None = None
    """The paper's own premise for the claim. Where it fails, the verdict is inconclusive."""
    verdict: ClaimVerdict = "reproduced"
    """The verdict that is expected. Any other makes the run exit with status 1."""
    note: str = ""
    """Why the paper and the computation differ."""


class Config(TheoryEntries):
    """An experiment: a model, tasks to run on it, figures to draw and claims to judge."""

    model_config = ConfigDict(
        json_schema_extra={"oneOf": [{"required": ["model"]}, {"required": ["based_on"]}]}
    )

    format: Format = FORMAT
    """The version of this file format."""
    title: str = ""
    paper: str = ""
    """The citation. The index groups configs by it."""
    description: str = ""
    based_on: str | None = None
    """A config, by built-in name or path, whose paper, model, theory and settings carry over."""
    model: Annotated[
        Any, PlainValidator(lambda data: data, json_schema_input_type=str | ModelFile)
    ] = None
    """A built-in name, a path from this file, or a model written out here."""
    order_symbol: str = ""
    """The paper's letter for the order. Default: q."""
    settings: Settings = Field(default_factory=Settings)
    """Options for all tasks."""
    tasks: Annotated[dict[str, TaskEntry], Field(min_length=1, max_length=limits.TASKS)]
    figures: Annotated[dict[str, FigureEntry], Field(max_length=limits.FIGURES)] = Field(
        default_factory=dict
    )
    claims: dict[str, ClaimEntry] = Field(default_factory=dict)
    versions: dict[str, str] = Field(default_factory=dict)
    """In a resolved config, the software that produced the results. It has no effect."""
