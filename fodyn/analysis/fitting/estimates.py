"""Each unknown's interval, and whether the data determine it."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fodyn.analysis.fitting.ascent import Summits
from fodyn.analysis.fitting.problem import FitProblem
from fodyn.analysis.fitting.profiles import Profiles, Station, Walk
from fodyn.analysis.fitting.steps import SAFETY, StepCheck
from fodyn.arrays import Floats

Status = Literal["identified", "on a bound", "open", "flat", "no effect", "several fits"]
_FLAT = 0.06  # of the threshold's root, where a parabola has risen to a third of it


@dataclass(frozen=True)
class Estimate:
    name: str
    value: float
    interval: tuple[float, float]  # an end that the data do not close is set by a bound
    closed: tuple[bool, bool]
    status: Status
    bounds: tuple[float, float]
    step_error: float  # an estimate of it. The interval has been widened by as much
    partners: tuple[str, ...]  # those that make up for it, or whose bounds end its interval
    walls: tuple[float, ...]  # ends of its interval past which no run could be made
    is_cut_short: bool  # whether a walk ran out of steps, so that an open end is only unknown
    profile: Floats  # rows of a value and its deviance, which is twice the fall in log-likelihood
    threshold: float  # the deviance at the interval's ends

    @property
    def identifiable(self) -> bool:
        """Whether the data close one interval about it, on both sides."""
        return self.status == "identified"

    @property
    def error(self) -> float:
        """How far the value may be from the likelihood's true summit."""
        low, high = self.interval
        if self.value in self.bounds:
            return self.step_error
        reach = high - low if self.identifiable else min(high - low, abs(self.value))
        return self.step_error + 1e-3 * reach


def estimates_of(
    problem: FitProblem, best: Summits, found: Profiles, check: StepCheck | None, *, is_rugged: bool
) -> dict[str, Estimate]:
    """On a rugged likelihood, a profile shows only the summit that it starts from."""
    size = len(problem.unknowns)
    values = np.append(problem.space.values(best.coordinates[0]), best.spreads[0]).tolist()
    errors = (
        SAFETY * np.nan_to_num(np.abs(check.shifts), posinf=0) if check else np.zeros(len(values))
    )
    estimates = (
        _estimate(problem, [w for w in found.walks if w.column == k], values[k], float(errors[k]))
        for k in [*range(size), *(size + k for k in problem.unknown_spreads)]
    )
    return {
        own.name: replace(own, status="several fits") if is_rugged and k < size else own
        for k, own in enumerate(estimates)
    }


def _estimate(problem: FitProblem, walks: list[Walk], value: float, step_error: float) -> Estimate:
    """The walks come in pairs, down and up, with those from the best summit first."""
    column, size = walks[0].column, len(problem.unknowns)
    name, low, high = [*problem.unknowns, *problem.spreads][column]

    def value_at(place: float) -> float:
        if column >= size:
            return math.exp(place)
        return float(problem.space.values(np.full(size, place))[column])

    spans = [_span(*walks[k : k + 2]) for k in range(0, len(walks), 2)]
    first, last = min(span[0] for span in spans), max(span[1] for span in spans)
    outermost = [next((w for w in walks if w.end == end), None) for end in (first, last)]
    cramps = [w.cramped_by for w in outermost if w and w.cramped_by is not None]
    walls = tuple(value_at(w.bracket[0].place) for w in outermost if w and w.ends_at_a_wall)
    closed = [bool(w and w.cramped_by is None and not w.ends_at_a_wall) for w in outermost]
    partners = tuple(dict.fromkeys(problem.names[k] for k in cramps))
    status: Status = "on a bound" if value in (low, high) else _shape(spans, all(closed))
    if _is_flat(*walks[:2]):
        partners, step_error = _partners(problem, walks), 0
        status = "flat" if partners or any(outermost) else "no effect"
        closed = [False, False]
    interval = (
        max(low, min(value, value_at(first)) - step_error),
        min(high, max(value, value_at(last)) + step_error),
    )
    profile = [(value_at(s.place), walk.root(s) ** 2) for walk in walks for s in walk.stations]
    return Estimate(
        name,
        value,
        interval,
        (closed[0], closed[1]),
        status,
        (low, high),
        step_error,
        partners,
        walls,
        any(walk.end is None and not walk.has_arrived for walk in walks),
        _lower_envelope(walks, np.array(profile)),
        float(walks[0].threshold),
    )


def _span(down: Walk, up: Walk) -> tuple[float, float]:
    return -math.inf if down.end is None else down.end, math.inf if up.end is None else up.end


def _shape(spans: list[tuple[float, float]], is_closed: bool) -> Status:
    if not is_closed:
        return "open"
    ordered = np.array(sorted(spans))
    has_a_gap = (ordered[1:, 0] > np.maximum.accumulate(ordered[:-1, 1])).any()
    return "several fits" if has_a_gap else "identified"


def _is_flat(down: Walk, up: Walk) -> bool:
    """Level for a third of its interval. The ends are then set by bounds, if only by another's."""
    first, last = (walk.bound if walk.end is None else walk.end for walk in (down, up))
    level = [station.place for station in _level([down, up])]
    is_one_sided = (down.end is None) != (up.end is None)
    # A logarithmic coordinate makes any profile look level on its way to 0 or to infinity.
    if is_one_sided and not _moves_others(down, up):
        return False
    return bool(level) and max(level) - min(level) > (last - first) / 3


def _level(walks: list[Walk]) -> list[Station]:
    """A profile that rises above its summit, as the solver's error can make it, is not level."""
    return [
        station
        for walk in walks
        for station in walk.stations
        if -walk.threshold < 2 * (walk.top - station.height) < _FLAT**2 * walk.threshold
    ]


def _travels(walks: list[Walk]) -> Floats:
    """How far each coordinate moves while the profile is level."""
    level = [station.coordinates for station in _level(walks)]
    travels = np.ptp(level, axis=0) if level else np.zeros_like(walks[0].stations[0].coordinates)
    return np.where(np.arange(len(travels)) == walks[0].column, 0, travels)


def _moves_others(down: Walk, up: Walk) -> bool:
    return bool((_travels([down, up]) > 0.1).any())


def _partners(problem: FitProblem, walks: list[Walk]) -> tuple[str, ...]:
    travels = _travels(walks[:2])
    return tuple(name for name, own in zip(problem.names, travels, strict=True) if own > 0.1)


def _lower_envelope(walks: list[Walk], profile: Floats) -> Floats:
    """Where walks from different summits overlap, the profile is the better of them."""
    places = np.array([station.place for walk in walks for station in walk.stations])
    deviances = profile[:, 1].copy()
    for walk in walks:
        own = sorted((s.place, walk.root(s)) for s in walk.stations if math.isfinite(s.height))
        roots = np.interp(
            places, np.array(own)[:, 0], np.array(own)[:, 1], left=np.inf, right=np.inf
        )
        deviances = np.minimum(deviances, roots**2)
    _, rows = np.unique(profile[:, 0], return_index=True)
    return np.column_stack([profile[rows, 0], deviances[rows]])
