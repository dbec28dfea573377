"""The commands as Python functions. Keywords mean what the options of the same name mean.

Bad input raises `InputError`. A result's `warnings` are also issued as Python warnings.
"""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeVar

from fodyn.analysis.bifurcation import Diagram
from fodyn.analysis.branches import Branches
from fodyn.analysis.lyapunov import Exponents
from fodyn.analysis.regime_map import RegimeMap
from fodyn.analysis.simulation import Simulation
from fodyn.analysis.stability import Stability
from fodyn.analysis.stability_map import StabilityMap
from fodyn.analysis.sweep import Engine
from fodyn.arrays import Floats
from fodyn.errors import InputError, within
from fodyn.experiment import kinds
from fodyn.experiment.options import Options
from fodyn.model.fields import read_count
from fodyn.model.loading import load_model
from fodyn.model.model import Model
from fodyn.output.results import Result

__all__ = [
    "Model",
    "bifurcation",
    "branches",
    "load_model",
    "lyapunov",
    "regime_map",
    "solve",
    "stability",
    "stability_map",
]

R = TypeVar("R", bound=Result)


class _Default(str):
    """A default that can be told from the same word given by the caller."""


_PECE = _Default("pece")  # unless a tolerance selects adaptive


def solve(
    model: Model,
    *,
    method: str = _PECE,
    tolerance: float | None = None,
    step: float | None = None,
    end: float | None = None,
    every: int = 1,
    times: Sequence[float] | Floats | None = None,
    error_estimate: bool = True,
    check: bool = False,
    variable: str | None = None,
    transient: float | None = None,
    stages: int | None = None,
    terms: int | None = None,
    squared_gamma: bool = False,
) -> Simulation:
    """Solve from the model's initial state.

    The result has `times` (rows,), `states` (rows, variables), `status`, `regime` and `error`.
    `result["x"]` is one variable over time.
    """
    return _run(kinds.prepare_simulation, **locals())


def stability(model: Model) -> Stability:
    """The `equilibria`, each with its `point`, `eigenvalues`, `critical_order` and `verdict`."""
    return _run(kinds.prepare_stability, model)


def bifurcation(
    model: Model,
    sweep: str,
    *,
    method: str = _PECE,
    tolerance: float | None = None,
    step: float | None = None,
    end: float | None = None,
    variable: str | None = None,
    transient: float | None = None,
    minima: bool = False,
    section: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Diagram:
    """Runs along `sweep`, such as "a0=0.25:0.5:500".

    The result has the `values`, and for each its `marks` and one of `points` with a `regime`.
    """
    return _run(kinds.prepare_bifurcation, **locals())


def branches(model: Model, sweep: str) -> Branches:
    """The `branches` of equilibria along `sweep`, and the `events` on them."""
    return _run(kinds.prepare_branches, **locals())


def lyapunov(
    model: Model,
    sweep: str | None = None,
    *,
    method: str = _PECE,
    step: float | None = None,
    end: float | None = None,
    transient: float | None = None,
    memory: Literal["full", "restart"] = "full",
    renormalise: float | None = None,
    count: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Exponents:
    """The `exponents`, largest first: (count,), or (values, count) along a sweep."""
    return _run(kinds.prepare_exponents, **locals())


def stability_map(model: Model, first: str, second: str, *, at: str | None = None) -> StabilityMap:
    """`verdicts` and `critical_orders` over two sweeps, with the first along the rows."""
    return _run(kinds.prepare_stability_map, model, sweep=[first, second], at=at)


def regime_map(
    model: Model,
    first: str,
    second: str,
    *,
    method: str = _PECE,
    tolerance: float | None = None,
    step: float | None = None,
    end: float | None = None,
    variable: str | None = None,
    transient: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> RegimeMap:
    """The simulated `regimes` over two sweeps, with the first along the rows."""
    given = dict(locals())
    return _run(kinds.prepare_regime_map, sweep=[given.pop("first"), given.pop("second")], **given)


def _run(
    prepare: Callable[[Model, Options], kinds.Work[R]],
    model: Model,
    jobs: int | None = None,
    scheduler: str | None = None,
    **given: Any,
) -> R:
    if not isinstance(model, Model):
        raise InputError("expected a Model, such as load_model gives", ("model",))
    with within("jobs"):
        engine = Engine(None if jobs is None else read_count(jobs), scheduler)
    options = Options.read({k: v for k, v in given.items() if v is not None and v is not _PECE})
    result = prepare(model, options)(engine)
    for text in result.warnings:
        warnings.warn(text, stacklevel=3)
    return result
