"""The kinds of task: which options each takes, and how they become work.

Preparing checks everything and computes nothing, so a whole config is checked before it runs.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from fodyn.analysis.bifurcation import Diagram, sweep_attractors
from fodyn.analysis.branches import Branches, follow_branches
from fodyn.analysis.equilibria import require_autonomous
from fodyn.analysis.lyapunov import Exponents, measure_exponents
from fodyn.analysis.regime_map import RegimeMap, map_regimes
from fodyn.analysis.simulation import Simulation, simulate
from fodyn.analysis.spectrum import SpectrumJob
from fodyn.analysis.stability import Stability, analyse_stability
from fodyn.analysis.stability_map import StabilityMap, check_stability_map, map_stability
from fodyn.analysis.step_check import REFINEMENTS
from fodyn.analysis.sweep import Engine, check_work
from fodyn.analysis.tabulation import Tabulation
from fodyn.analysis.watching import read_watch
from fodyn.errors import InputError
from fodyn.experiment.options import MODEL_KEYS, Options
from fodyn.model.axis import Axis, Points, check_axes
from fodyn.model.model import Model
from fodyn.output.results import Result
from fodyn.solvers.scheme import Scheme
from fodyn.solvers.trajectory import check_output_size

R = TypeVar("R")
Work = Callable[[Engine], R]


def read_scheme(model: Model, options: Options) -> Scheme:
    step = options.step
    if options.stages is not None:
        if options.method != "homotopy":
            raise InputError(
                f"belongs to the method homotopy, not to {options.method}", ("stages",)
            )
        step = (options.end or model.end) / options.stages
    scheme = Scheme.of(
        model,
        options.method,
        step,
        options.end,
        options.terms,
        options.squared_gamma,
        options.tolerance,
        options.times or (),
    )
    if options.sweep:
        scheme.check_along(model, options.sweep)
        check_work(scheme, math.prod(axis.count for axis in options.sweep))
    return scheme


def _axes(options: Options, count: int) -> list[Axis]:
    if len(options.sweep) != count:
        wanted = "one range" if count == 1 else "two ranges"
        reason = f"expected {wanted} as NAME=FROM:TO:COUNT, but found {len(options.sweep)}"
        raise InputError(reason, ("sweep",))
    return options.sweep


def prepare_stability(model: Model, options: Options) -> Work[Stability]:
    require_autonomous(model)
    return lambda engine: analyse_stability(model)


def prepare_simulation(model: Model, options: Options) -> Work[Simulation]:
    scheme = read_scheme(model, options)
    watch = read_watch(model, scheme, options.variable, options.transient)
    check_output_size(model, scheme, options.every)
    if options.check:
        scheme.refined(max(REFINEMENTS)).check(model)

    def work(engine: Engine) -> Simulation:
        with engine.progress(scheme.steps * (1 + options.check * sum(REFINEMENTS))) as progress:
            return simulate(
                model, scheme, watch, options.every, options.check, options.error_estimate, progress
            )

    return work


def prepare_bifurcation(model: Model, options: Options) -> Work[Diagram]:
    [axis], scheme = _axes(options, 1), read_scheme(model, options)
    if options.minima and options.section:
        raise InputError("ask for minima or for a section, not both", ("minima",))
    watch = read_watch(model, scheme, options.variable, options.transient, options.section)
    return partial(sweep_attractors, model, scheme, axis, watch, options.minima)


def prepare_branches(model: Model, options: Options) -> Work[Branches]:
    [axis] = _axes(options, 1)
    check_axes(model, [axis])
    require_autonomous(model)
    if axis.count < 2:
        raise InputError("expected two different ends", ("sweep",))
    return lambda engine: follow_branches(model, axis)


def prepare_exponents(model: Model, options: Options) -> Work[Exponents]:
    axis = _axes(options, 1)[0] if options.sweep else None
    job = SpectrumJob.of(
        model,
        read_scheme(model, options),
        options.memory,
        options.renormalise,
        options.transient,
        options.count,
        keep_history=axis is None,
    )
    job.check_orders(Points.of(model, options.sweep))
    return partial(measure_exponents, model, job, axis)


def prepare_stability_map(model: Model, options: Options) -> Work[StabilityMap]:
    first, second = _axes(options, 2)
    check_stability_map(model, (first, second), options.at)
    return lambda engine: map_stability(model, (first, second), options.at)


def prepare_regime_map(model: Model, options: Options) -> Work[RegimeMap]:
    (first, second), scheme = _axes(options, 2), read_scheme(model, options)
    watch = read_watch(model, scheme, options.variable, options.transient)
    return partial(map_regimes, model, scheme, (first, second), watch)


def prepare_tabulation(model: Model, options: Options) -> Work[Tabulation]:
    if not options.show:
        raise InputError("expected the names of the quantities to tabulate", ("show",))
    table = Tabulation(model, _axes(options, 1)[0], tuple(options.show))
    return lambda engine: table


@dataclass(frozen=True)
class Kind:
    prepare: Callable[[Model, Options], Work[Result]]
    own_options: tuple[str, ...]
    plots: tuple[str, ...]  # the first is the default
    steps_in_time: bool = False

    @property
    def options(self) -> tuple[str, ...]:
        return (*MODEL_KEYS, *(_STEPPING if self.steps_in_time else ()), *self.own_options)


_STEPPING = ("tolerance", "method", "step", "end", "stages", "terms", "squared_gamma", "transient")
KINDS = {
    "stability": Kind(prepare_stability, ("routh", "vary"), ("eigenvalues",)),
    "simulate": Kind(
        prepare_simulation,
        ("variable", "every", "times", "error_estimate", "check", "vary"),
        ("series", "phase"),
        True,
    ),
    "bifurcation": Kind(
        prepare_bifurcation, ("sweep", "variable", "minima", "section"), ("diagram",), True
    ),
    "branches": Kind(prepare_branches, ("sweep", "variable"), ("diagram",)),
    "lyapunov": Kind(
        prepare_exponents, ("sweep", "memory", "renormalise", "count"), ("exponents",), True
    ),
    "stability map": Kind(prepare_stability_map, ("sweep", "kind", "at"), ("map",)),
    "regime map": Kind(prepare_regime_map, ("sweep", "kind", "variable"), ("map",), True),
    "tabulate": Kind(prepare_tabulation, ("sweep", "show", "vary"), ("series",)),
}
