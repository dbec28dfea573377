"""One run, with its states kept."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fodyn import limits
from fodyn.arrays import Floats
from fodyn.errors import InputError, unknown
from fodyn.model.axis import Points
from fodyn.model.model import Model
from fodyn.solvers.observation import DIVERGENCE, Observation, ObservedRun, Progress, Watch
from fodyn.solvers.observers import Recorder
from fodyn.solvers.scheme import Scheme

RESTART_NOTICE = (
    "homotopy restarts its memory at each stage, so below order 1 it does not converge to "
    "the Caputo solution"
)


@dataclass(frozen=True)
class Trajectory:
    """A solution. `trajectory["x"]` is one variable over time.

    The last row is the last step, or for a run that diverged the last step within bounds.
    """

    model: Model
    scheme: Scheme
    times: Floats = field(repr=False)  # (rows,)
    states: Floats = field(repr=False)  # (rows, variables)
    observation: Observation = field(repr=False)

    def __getitem__(self, variable: str) -> Floats:
        if variable not in self.model.variables:
            raise KeyError(unknown("variable", variable, self.model.variables))
        return self.states[:, self.model.variables.index(variable)]

    @property
    def status(self) -> Literal["ok", "diverged"]:
        return "ok" if self.observation.diverged_at is None else "diverged"

    @property
    def warnings(self) -> list[str]:
        """What a user should know before trusting the numbers."""
        seen, scheme, found = self.observation, self.scheme, []
        if seen.diverged_at is not None:
            found.append(divergence_advice(seen.diverged_at, seen.state, scheme))
        elif seen.time > scheme.end * (1 + 1e-9):
            found.append(f"the step does not divide the end time, so the run ends at {seen.time:g}")
        if seen.rings:
            found.append(
                "the run oscillates from step to step, which is numerical. Try a smaller step"
            )
        if seen.negative:
            variable, time = seen.negative
            name, start = self.model.variables[variable], self.states[0, variable]
            event = "starts negative" if start < 0 else f"goes negative at t = {time:g}"
            advice = "" if start < 0 else ". Try a smaller step"
            found.append(f"{name} {event}, though the model is nonnegative{advice}")
        if not scheme.keeps_memory and min(self.model.orders) < 1:
            found.append(RESTART_NOTICE)
        return found


def divergence_advice(time: float, last_state: Floats, scheme: Scheme) -> str:
    remedy = "a smaller step"
    if scheme.method != "trapezoid":
        remedy += ", or the method trapezoid if the system is stiff"
    cause = "the solution itself blows up"
    if np.abs(last_state).max() < DIVERGENCE**0.25:
        cause += ", or leaves the domain of a function such as log or sqrt"
    return f"the run diverged at t = {time:g}. Try {remedy}. If the time stays the same, {cause}"


def check_output_size(model: Model, scheme: Scheme, every: int) -> None:
    values = scheme.steps // every * (len(model.variables) + 1)
    if values > limits.KEPT_VALUES:
        raise InputError(
            f"the run would keep {values:,} numbers, more than the limit of "
            f"{limits.KEPT_VALUES:,}. Keep fewer steps with every (--every)",
            ("every",),
        )


def integrate(
    model: Model,
    scheme: Scheme,
    every: int = 1,
    watch: Watch | None = None,
    progress: Progress | None = None,
) -> Trajectory:
    """Keep steps 0, `every`, 2 * `every`, ... and the last."""
    check_output_size(model, scheme, every)
    recorder, every = Recorder(), min(every, scheme.steps)
    watch = watch or Watch(transient=scheme.end / 2)
    run = ObservedRun(model, Points.of(model), scheme, watch, recorder)
    recorder.prepare(run.batch, every)
    states = np.empty((scheme.steps // every + 2, len(model.variables)))
    states[0], filled = model.initial, 1
    while not run.finished:
        steps = run.advance()
        rows = recorder.take(run.batch)
        states[filled : filled + len(rows)] = rows
        filled += len(rows)
        if progress:
            progress(steps)

    [seen] = run.observations()
    last_step = round(seen.time / scheme.step)
    times = np.arange(0.0, last_step + every, every)
    times[-1], states[len(times) - 1] = last_step, seen.state
    times *= scheme.step
    return Trajectory(model, scheme, times, states[: len(times)], seen)
