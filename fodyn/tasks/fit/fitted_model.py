"""The fitted model, ready for the tasks that follow a fit."""

from dataclasses import replace

import numpy as np

from fodyn.analysis.fitting.fitted import Fitted
from fodyn.analysis.fitting.likelihood import Likelihood, quietly
from fodyn.errors import excerpt
from fodyn.model.model import Model
from fodyn.output.numbers import real
from fodyn.solvers.scheme import DEFAULT_METHOD, Scheme, step_and_end

_CLOSE = 0.1  # standard errors
_FEWEST_STEPS, _MOST_STEPS = 200, 2**16


def ready_to_run(fitted: Fitted, end: float | None) -> Model:
    """With an end time that covers the data, and a step that suits the default method."""
    model, problem = fitted.model, fitted.problem
    end = end or float(problem.observations.times.max())
    end *= model.step if problem.counts_iterations else 1
    has_an_end = model.states_its_end or model.derivative.is_map
    if not has_an_end or step_and_end(model)[1] < end:
        model = replace(model, end=end, states_its_end=True)
    remark = f"The fit estimated {', '.join(problem.names) or 'only the noise'}."
    clock = problem.observations.clock
    origin = clock.origin if isinstance(clock.origin, str) else real(clock.origin, 12)
    unit = f", and t is in {clock.unit}" * bool(clock.unit)
    remark += f" Its origin is where {excerpt(clock.column)} is {origin}{unit}."
    if not model.derivative.is_map:
        if not (step := _fine_step(fitted)):
            remark += f" The default method does not follow it: use {fitted.scheme}."
        model = replace(model, step=step or fitted.scheme.step)
    return replace(model, description=f"{model.description} {remark}".strip())


@quietly
def _fine_step(fitted: Fitted) -> float | None:
    """At which the default method gives the fitted values, to well within their errors."""
    end, means = fitted.scheme.end, fitted.means
    step = end / _FEWEST_STEPS if fitted.scheme.tolerance else fitted.scheme.step
    scheme = Scheme(DEFAULT_METHOD, step, end)
    if scheme == fitted.scheme:
        return step
    own_error = 2 * fitted.check.change if fitted.check else 0
    while True:
        likelihood = Likelihood(fitted.problem, scheme)
        found = likelihood.means(fitted.values[None])
        is_alike = np.allclose(found, means, rtol=1e-4, atol=1e-4 * means.std())
        gaps = likelihood.gaps(found, means, fitted.spreads)
        if is_alike or np.linalg.norm(gaps) < _CLOSE + own_error:
            return scheme.step
        if scheme.steps > _MOST_STEPS:
            return None
        scheme = scheme.refined(2)
