"""Profile likelihoods: each unknown is held at other values, and the rest are fitted again.

A walk goes out from a summit on one side of one unknown, past the threshold or to a bound. All
walks take their steps together. They go by the root of the deviance, which is nearly linear.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import special

from fodyn.analysis.fitting.ascent import Summits, ascend
from fodyn.analysis.fitting.curvature import LEVEL, Curvature, precisions
from fodyn.analysis.fitting.likelihood import Likelihood
from fodyn.arrays import Floats

_RISE = 0.4  # of the root, in a step
_BEYOND = 1.2  # of the threshold's root: where a walk ends
_AT_THE_END = 0.003  # how near to that root an end of an interval is found
_MOST_STEPS = 80
_OTHER_SUMMITS = 4


class Station(NamedTuple):
    """A point of a profile."""

    place: float  # the held coordinate, or the logarithm of the held spread
    height: float
    coordinates: Floats


@dataclass
class Walk:
    column: int  # among the unknowns, and then the spreads
    side: int  # -1 or 1
    bound: float
    threshold: float
    stride: float
    stations: list[Station]  # from the summit outward
    top: float
    shortest: float = field(init=False)
    cramped_by: int | None = None  # the unknown whose bound, and not the data, makes its end
    _narrowings: int = 0

    def __post_init__(self) -> None:
        self.shortest = self.stride / 64

    def root(self, station: Station) -> float:
        return math.sqrt(2 * max(self.top - station.height, 0))

    @property
    def bracket(self) -> tuple[Station, Station | None]:
        """The outermost station within the threshold, and the next."""
        inside = [k for k, own in enumerate(self.stations) if self.root(own) ** 2 <= self.threshold]
        last = max(inside, default=0)
        return self.stations[last], next(iter(self.stations[last + 1 :]), None)

    @property
    def end(self) -> float | None:
        """Where the profile crosses the threshold. None if it does not."""
        inside, outside = self.bracket
        if outside is None:
            return None
        low, high = self.root(inside), self.root(outside)
        share = (math.sqrt(self.threshold) - low) / (high - low) if math.isfinite(high) else 0.5
        return inside.place + max(share, 0) * (outside.place - inside.place)

    @property
    def ends_at_a_wall(self) -> bool:
        """Whether it is the runs that end there, and not the likelihood that falls."""
        inside, outside = self.bracket
        is_early = self.root(inside) < 0.9 * math.sqrt(self.threshold)
        return outside is not None and not math.isfinite(outside.height) and is_early

    @property
    def has_arrived(self) -> bool:
        last = self.stations[-1]
        return last.place == self.bound or self.root(last) >= _BEYOND * math.sqrt(self.threshold)

    def proposal(self) -> tuple[float, Floats] | None:
        """The next place, and a guess at the coordinates there."""
        if not self.has_arrived:
            one, other = self.stations[max(-2, -len(self.stations))], self.stations[-1]
            place = other.place + self.side * self.stride
            place = self.bound if self.side * (place - self.bound) > 0 else place
        else:
            one, outside = self.bracket
            if outside is None or self.end is None or self._narrowings >= 8:
                return None
            misses = [abs(self.root(own) - math.sqrt(self.threshold)) for own in (one, outside)]
            if min(misses) < _AT_THE_END:
                return None
            place, other = self.end, outside if math.isfinite(outside.height) else one
            if self._narrowings % 3 == 2:  # false position alone creeps up to a cliff
                place = (one.place + outside.place) / 2
        share = (place - one.place) / (other.place - one.place) if other.place != one.place else 0
        return place, one.coordinates + share * (other.coordinates - one.coordinates)

    def take(self, station: Station) -> None:
        if self.has_arrived:
            self._narrowings += 1
        else:
            last = self.stations[-1]
            rise, taken = self.root(station) - self.root(last), abs(station.place - last.place)
            if rise > 3 * _RISE and taken > self.shortest:  # it may have lost the ridge
                self.stride = taken / 3
                return
            self.stride = (
                taken * _RISE / max(abs(rise), _RISE / 2) if math.isfinite(rise) else taken
            )
        self.stations = sorted([*self.stations, station], key=lambda own: self.side * own.place)


@dataclass(frozen=True)
class Profiles:
    walks: list[Walk]
    highest: Summits  # of all that they met

    @property
    def closed(self) -> list[Walk]:
        """The walks of the model's unknowns that cross the threshold."""
        size = self.highest.coordinates.shape[1]
        return [walk for walk in self.walks if walk.column < size and walk.end is not None]


def profiles(likelihood: Likelihood, summits: Summits, curvature: Curvature) -> Profiles:
    """From the best summit, which is first, and from others that are within the threshold."""
    problem, size = likelihood.problem, summits.coordinates.shape[1]
    walks = [
        walk
        for row in _rivals(summits, curvature)
        for walk in _walks(likelihood, summits, row, curvature)
    ]
    highest = summits[:1]
    for _ in range(_MOST_STEPS):
        going = [(walk, proposal) for walk in walks if (proposal := walk.proposal())]
        if not going:
            break
        columns = np.array([walk.column for walk, _ in going])
        places = np.array([place for _, (place, _) in going])
        held = columns[:, None] == np.arange(size + len(problem.spreads))
        guesses = np.array([guess for _, (_, guess) in going]).reshape(len(going), size)
        found = ascend(
            likelihood,
            np.where(held[:, :size], places[:, None], guesses),
            held=held[:, :size],
            held_spreads=np.exp(np.where(held[:, size:], places[:, None], np.nan)),
            tolerance=1e-4,
            iterations=40,
        )
        highest = Summits.joined(highest, found).possible()[:1]
        heights = found.heights.copy()
        if len(of_spreads := np.flatnonzero((columns >= size) & np.isfinite(heights))):
            heights[of_spreads] += _adjustments(likelihood, found[of_spreads], summits)
        for (walk, _), *station in zip(going, places, heights, found.coordinates, strict=True):
            walk.take(Station(*station))
        _raise_the_tops([walk for walk in walks if walk.column >= size])
    walked = Profiles(walks, highest)
    _note_the_cramped(likelihood, summits[:1], walked.closed)
    return walked


def _note_the_cramped(likelihood: Likelihood, best: Summits, walks: list[Walk]) -> None:
    """An end is not the data's if most of its deviance would go with another unknown's bound."""
    if not walks:
        return
    ends = np.array([walk.bracket[0].coordinates for walk in walks])
    pressed = likelihood.problem.on_chosen_bounds(ends)
    if not len(rows := np.flatnonzero(pressed.any(axis=1))):
        return
    space, found = likelihood.problem.space, ascend(likelihood, ends[rows], iterations=0)
    found = Summits.joined(best, found)
    slopes, precision = precisions(likelihood, found)
    scores = np.vecdot(slopes, likelihood.residuals(found.means, found.spreads)[:, None])
    for k, row in enumerate(rows.tolist(), start=1):
        free = pressed[row] | ((space.first < ends[row]) & (ends[row] < space.last))
        free[walks[row].column] = False
        at_the_summit, at_the_end = (
            scores[n, free] @ np.linalg.solve(precision[n][np.ix_(free, free)], scores[n, free])
            for n in (0, k)
        )
        if at_the_end - at_the_summit > walks[row].threshold / 2:
            walks[row].cramped_by = int(np.argmax(np.abs(scores[k]) * (pressed[row] & free)))


def _adjustments(likelihood: Likelihood, found: Summits, summits: Summits) -> Floats:
    """Fitted unknowns make the noise look smaller. Cox and Reid (1987) allow for that."""
    _, precision = precisions(likelihood, Summits.joined(summits[:1], found))
    volumes = np.linalg.slogdet(precision).logabsdet
    return np.asarray((volumes[0] - volumes[1:]) / 2)


def _raise_the_tops(walks: list[Walk]) -> None:
    """An adjusted profile has its top beside the summit."""
    for walk in walks:
        walk.top = max(s.height for own in walks if own.column == walk.column for s in own.stations)


def _rivals(summits: Summits, curvature: Curvature) -> list[int]:
    """The best summit, and others with other curves that the data do not rule out."""
    size = summits.coordinates.shape[1]
    threshold = max(map(curvature.threshold, np.eye(size)), default=0)
    precision, rows = np.linalg.inv(curvature.covariance), [0]
    for row in np.flatnonzero(2 * (summits.heights[0] - summits.heights) < threshold).tolist():
        gaps = summits.coordinates[rows] - summits.coordinates[row]
        if np.vecdot(gaps, gaps @ precision).min() > 4 * threshold:
            rows.append(row)
    return rows[: 1 + _OTHER_SUMMITS]


def _walks(likelihood: Likelihood, summits: Summits, row: int, curvature: Curvature) -> list[Walk]:
    problem, here = likelihood.problem, summits.coordinates[row]
    space, top, size = problem.space, float(summits.heights[0]), len(here)
    errors = np.minimum(np.sqrt(np.diag(curvature.covariance)), (space.last - space.first) / 20)
    plans = [
        (k, here[k], space.first[k], space.last[k], curvature.threshold(np.eye(size)[k]), errors[k])
        for k in range(size)
    ]
    for k in problem.unknown_spreads if row == 0 else ():
        own, count = problem.spreads[k], len(problem.observations.series[k].times)
        place, first, last = np.log([summits.spreads[0, k], own.low, own.high])
        plans.append(
            (size + k, place, first, last, special.chdtri(1, 1 - LEVEL), (2 * count) ** -0.5)
        )
    return [
        Walk(
            column,
            side,
            bound,
            threshold,
            _RISE * error,
            [Station(place, summits.heights[row], here)],
            top,
        )
        for column, place, first, last, threshold, error in plans
        for side, bound in ((-1, first), (1, last))
    ]
