"""How fast do nearby trajectories separate?"""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from fodyn.analysis.roots.newton import Equations, finite_part
from fodyn.analysis.sweep import Engine
from fodyn.analysis.watching import read_transient
from fodyn.arrays import Floats
from fodyn.errors import InputError, unknown, within
from fodyn.model.axis import Axis, Points
from fodyn.model.compilation import require_compilable
from fodyn.model.fields import read_count, read_positive
from fodyn.model.model import Model
from fodyn.solvers.batch import in_lanes
from fodyn.solvers.method import Series
from fodyn.solvers.observation import Progress
from fodyn.solvers.scheme import METHODS, Scheme
from fodyn.solvers.tangent import Growth, Tangents, measure_growth, with_tangents

MemoryKind = Literal["full", "restart"]

_CHECKPOINTS = 256
_SEGMENTS = 8
_DEFAULT_INTERVAL = 20  # steps
_RESOLVED = 0.5  # h^q |lambda|; there, a rate from pece is 6% off
_CHAOTIC_GROWTH = 3.0  # e-folds; memory alone stretches a cycle's tangent by less


@dataclass(frozen=True)
class Spectrum:
    """Exponents, largest first. There are none for a run that diverged."""

    exponents: tuple[float, ...]
    uncertainties: tuple[float, ...]
    duration: float
    diverged_at: float | None = None
    lost_precision: bool = False
    stiff: bool = False
    history: tuple[tuple[float, ...], ...] = field(default=(), repr=False)
    """Rows of a time and the estimates up to that time."""

    @property
    def status(self) -> Literal["ok", "diverged"]:
        return "ok" if self.exponents else "diverged"

    @property
    def chaotic(self) -> bool:
        """Whether the largest exponent is positive beyond doubt."""
        if not self.exponents:
            return False
        largest = self.exponents[0]
        return largest > 2 * self.uncertainties[0] and largest * self.duration > _CHAOTIC_GROWTH


@dataclass(frozen=True)
class SpectrumJob:
    model: Model
    scheme: Scheme
    tangents: Tangents
    transient: float
    keep_history: bool = False
    result_type = Spectrum

    @classmethod
    def of(
        cls,
        model: Model,
        scheme: Scheme,
        memory: MemoryKind = "full",
        renormalise: float | None = None,
        transient: float | None = None,
        count: int | None = None,
        keep_history: bool = False,
    ) -> "SpectrumJob":
        if not scheme.keeps_memory:
            raise InputError("exponents need a method that keeps the memory", ("method",))
        if memory not in ("full", "restart"):
            raise InputError(unknown("choice", memory, ["full", "restart"]), ("memory",))
        with within("count"):
            size = len(model.variables)
            vectors = size if count is None else read_count(count)
            if vectors > size:
                raise InputError(f"there are {size} variables, so at most {size} exponents")
            require_compilable(
                METHODS[scheme.method].derived(with_tangents(model, vectors), Series())
            )
        with within("renormalise"):
            interval = _DEFAULT_INTERVAL if renormalise is None else _in_steps(renormalise, scheme)
        tangents = Tangents(vectors, interval, memory == "restart")
        start = read_transient(scheme, transient, 0.1)
        if scheme.steps - scheme.steps_until(start) < 2 * _SEGMENTS:
            raise InputError(f"exponents need at least {2 * _SEGMENTS} steps after the transient")
        return cls(model.bare, scheme, tangents, start, keep_history)

    def check_orders(self, points: Points) -> None:
        if self.tangents.restart and points.orders.max() > 1:
            raise InputError("restart takes orders up to 1. Use full", ("memory",))

    def __call__(self, points: Points, progress: Progress) -> list[Spectrum]:
        first, last = self.scheme.steps_until(self.transient), self.scheme.steps
        checkpoints = np.unique(np.linspace(first, last, _CHECKPOINTS + 1).round().astype(int))
        times = checkpoints * self.scheme.step
        growths = self._measure(points, self.tangents, checkpoints.tolist(), progress)
        return [self._spectrum(times, growth, points[[row]]) for row, growth in enumerate(growths)]

    def _measure(
        self, points: Points, tangents: Tangents, checkpoints: list[int], progress: Progress
    ) -> list[Growth]:
        """Where the interval only affects rounding, one that proves too long is shortened."""
        growths = [
            growth
            for lanes in in_lanes(points)
            for growth in measure_growth(
                self.model, lanes, self.scheme, tangents, checkpoints, progress
            )
        ]
        free = (points.orders == 1).all(axis=1) | (not tangents.restart)
        rows = [row for row, growth in enumerate(growths) if growth.lost_precision and free[row]]
        if rows and tangents.interval > 1:
            shorter = replace(tangents, interval=math.ceil(tangents.interval / 8))
            again = self._measure(points[rows], shorter, checkpoints, lambda steps: progress(0))
            for row, growth in zip(rows, again, strict=True):
                growths[row] = growth
        return growths

    def _is_stiff(self, times: Floats, growth: Growth, point: Points) -> bool:
        """Whether some direction changes by its own size within a step."""
        equations, rows = Equations.of(self.model), range(0, len(times), 32)
        slopes = [equations.jacobians(growth.states[[k]], point.parameters, times[k]) for k in rows]
        fastest = np.abs(np.linalg.eigvals(finite_part(np.concatenate(slopes)))).max()
        return bool(fastest * self.scheme.step ** point.orders.min() > _RESOLVED)

    def _spectrum(self, times: Floats, growth: Growth, point: Points) -> Spectrum:
        """Slopes of the log growth. A fitted slope averages out the swing within each cycle."""
        duration, logs = float(times[-1] - times[0]), growth.logarithms
        if growth.diverged_at or not np.isfinite(logs).all():
            return Spectrum((), (), duration, growth.diverged_at, growth.lost_precision)
        running = _running_slopes(times, logs)
        order = np.argsort(-running[-1], kind="stable")
        parts = np.array_split(np.arange(len(times)), _SEGMENTS)
        by_segment = [_running_slopes(times[part], logs[part])[-1] for part in parts]
        uncertainties = np.std(by_segment, axis=0, ddof=1) / math.sqrt(_SEGMENTS)
        history = np.column_stack([times[1:], running[:, order]])
        return Spectrum(
            tuple(running[-1, order].tolist()),
            tuple(uncertainties[order].tolist()),
            duration,
            lost_precision=growth.lost_precision,
            stiff=self._is_stiff(times, growth, point),
            history=tuple(map(tuple, history.tolist())) if self.keep_history else (),
        )


def _in_steps(interval: float, scheme: Scheme) -> int:
    steps = read_positive(interval) / scheme.step
    if not 1 - 1e-9 <= steps <= scheme.steps:
        raise InputError(f"expected a time from the step {scheme.step:g} to the end time")
    return round(steps)


def _running_slopes(times: Floats, values: Floats) -> Floats:
    """Least-squares slopes over the first 2, 3, ... rows."""
    t, v = (times - times[0])[:, None], values - values[0]
    count = np.arange(1, len(t) + 1)[:, None]
    covariance = np.cumsum(t * v, axis=0) - np.cumsum(t, axis=0) * np.cumsum(v, axis=0) / count
    variance = np.cumsum(t * t, axis=0) - np.cumsum(t, axis=0) ** 2 / count
    return np.asarray(covariance[1:] / variance[1:])


@dataclass(frozen=True)
class Exponents:
    """The spectrum of one run or, with an `axis`, of each value along it."""

    model: Model
    scheme: Scheme
    memory: MemoryKind
    renormalise: float
    axis: Axis | None
    spectra: tuple[Spectrum, ...]

    @property
    def exponents(self) -> Floats:
        """(count,) for one run; (values, count) along an axis, NaN where a run diverged."""
        count = max(len(spectrum.exponents) for spectrum in self.spectra)
        rows = np.array([spectrum.exponents or [math.nan] * count for spectrum in self.spectra])
        return rows if self.axis else np.asarray(rows[0])

    @property
    def warnings(self) -> list[str]:
        found = []
        fractional = (Points.of(self.model, [self.axis] if self.axis else []).orders != 1).any()
        if self.memory == "restart" and fractional:
            found.append(
                "restart is the Danca-Kuznetsov algorithm: its exponents depend on the "
                f"renormalisation interval, here {self.renormalise:g}"
            )
        elif fractional:
            found.append(
                "with memory, contraction follows a power law and its exponents tend to 0. "
                "Only the positive exponents are rates"
            )
        if failures := [s.diverged_at for s in self.spectra if s.diverged_at]:
            which = f"{len(failures)} runs" if self.axis else "the run"
            found.append(f"{which} diverged, from t = {min(failures):g}. Try a smaller step")
        if any(spectrum.stiff for spectrum in self.spectra):
            found.append(
                "the step is too large for the fastest direction, so the exponents are unsure"
            )
        if any(spectrum.lost_precision for spectrum in self.spectra):
            found.append("the tangent vectors lost their precision. Renormalise more often")
        return found


def measure_exponents(
    model: Model, job: SpectrumJob, axis: Axis | None, engine: Engine
) -> Exponents:
    points = Points.of(model, [axis] if axis else [])
    job.check_orders(points)
    memory: MemoryKind = "restart" if job.tangents.restart else "full"
    interval = job.tangents.interval * job.scheme.step
    return Exponents(model, job.scheme, memory, interval, axis, tuple(engine.run(job, points)))


def confirm_chaos(
    model: Model, scheme: Scheme, transient: float, points: Points, engine: Engine
) -> list[Spectrum]:
    """The largest exponent, with full memory, at each of the points."""
    if not len(points):
        return []
    return engine.run(SpectrumJob.of(model, scheme, transient=transient, count=1), points)
