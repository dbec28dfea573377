"""How do the equilibria move along a parameter, and where does their stability change?"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from fodyn.analysis.equilibria.search import find_seeds
from fodyn.analysis.stability.continuation import Family, Tracker
from fodyn.analysis.stability.linearisation import linearise
from fodyn.analysis.stability.matignon import Verdict, count_unstable, judge
from fodyn.arrays import Floats
from fodyn.model.axis import Axis
from fodyn.model.model import Model

EventKind = Literal["hopf", "fold", "transcritical"]

# Shares of the range at which all equilibria are found. Uneven, to miss round special values.
_SEEDS = (0.5137, 0.0013, 0.9987, 0.2571, 0.7603, 0.1309, 0.3847, 0.6361, 0.8819)
_MOST_SEARCHED = 8  # a periodic right-hand side has no end of equilibria
_STRAIGHT = 1e-4  # of a step: so short a piece of curve is its chord, to rounding


@dataclass(frozen=True)
class Event:
    kind: EventKind
    value: float
    point: dict[str, float]


@dataclass(frozen=True)
class Branch:
    values: Floats  # (rows,)
    states: Floats  # (rows, variables)
    verdicts: tuple[Verdict, ...]  # of the pieces between the rows


@dataclass(frozen=True)
class Branches:
    model: Model
    axis: Axis
    events: tuple[Event, ...]
    branches: tuple[Branch, ...] = field(repr=False)
    warnings: list[str] = field(default_factory=list)


class _Signature(NamedTuple):
    """What is constant along a curve between events."""

    unstable: int
    rising: bool
    negative: tuple[bool, ...]


def follow_branches(model: Model, axis: Axis) -> Branches:
    seeds, warnings = _seeds(model, axis)
    sizes = np.abs(np.reshape(seeds, (-1, len(model.variables) + 1))[:, :-1])
    typical = np.array([np.median(column[column > 0]) if column.any() else 1 for column in sizes.T])
    family = Family(model, axis, typical)

    curves: list[tuple[Tracker, Floats]] = []
    for seed in seeds:
        if not any(tracker.contains(curve, seed) for tracker, curve in curves):
            tracker = Tracker(family, np.append(~family.pinned(seed), True))
            curves.append((tracker, tracker.follow(seed)))

    branches, events = [], []
    for tracker, curve in curves:
        points, found = _with_events(tracker, curve)
        branches += _admissible_parts(family, points)
        events += found
    return Branches(model, axis, _distinct(events, family), tuple(branches), warnings)


def _seeds(model: Model, axis: Axis) -> tuple[list[Floats], list[str]]:
    seeds, warnings = [], []
    for share in _SEEDS[: 1 if axis.is_order(model) else None]:
        value = axis.first + share * (axis.last - axis.first)
        found = find_seeds(model, {} if axis.is_order(model) else {axis.name: value})
        points = found.points if found.complete else sorted(found.points, key=np.linalg.norm)
        if not found.complete and len(points) > _MOST_SEARCHED:
            warnings.append(f"only the {_MOST_SEARCHED} equilibria nearest the origin are followed")
            points = points[:_MOST_SEARCHED]
        seeds += [np.append(point, value) for point in points]
        warnings += found.caveats
    return seeds, list(dict.fromkeys(warnings))


def _signature(tracker: Tracker, point: Floats, onward: Floats) -> _Signature:
    family = tracker.family
    jacobian = family.slopes(point)[:, :-1]
    eigenvalues = np.linalg.eigvals(jacobian).astype(complex)
    return _Signature(
        count_unstable(jacobian, eigenvalues, family.orders(point[-1]), margin=-1e-12),
        bool(tracker.tangent(point, onward)[-1] > 0),
        tuple((point[:-1] < 0).tolist()),
    )


def _with_events(tracker: Tracker, curve: Floats) -> tuple[Floats, list[Event]]:
    """The curve with a point added at each change, and the events among those changes."""
    if len(curve) < 2:
        return curve, []
    model = tracker.family.model
    onwards: list[Floats] = list(np.asarray(np.gradient(curve, axis=0)))
    marks = [(p, _signature(tracker, p, onward)) for p, onward in zip(curve, onwards, strict=True)]
    points, events = [curve[0]], []
    for (start, before), (stop, after) in pairwise(marks):
        changes = _locate(tracker, start, before, stop, after, stop - start)
        for point, old, new in _coincident_merged(changes, tracker.family):
            crossed = np.not_equal(old.negative, new.negative)
            point[:-1][crossed] = 0
            points.append(point)
            kind = _kind(tracker, point, old, new)
            if kind and model.admits(point[:-1]):
                state = dict(zip(model.variables, point.tolist(), strict=False))
                events.append(Event(kind, float(point[-1]), state))
        points.append(stop)
    return np.array(points), events


_Change = tuple[Floats, _Signature, _Signature]


def _locate(
    tracker: Tracker,
    start: Floats,
    before: _Signature,
    stop: Floats,
    after: _Signature,
    onward: Floats,
) -> list[_Change]:
    """Bisect down to every change of signature between two points of the curve."""
    changes, pending = [], [(start, before, stop, after)]
    for _ in range(400):  # rounding can make a signature flicker without end
        pending = [piece for piece in pending if piece[1] != piece[3]]
        if not pending:
            break
        start, before, stop, after = pending.pop()
        length = np.linalg.norm((stop - start) / tracker.family.units(start))
        middle = start + 0.4871 * (stop - start)  # not a half, which may hit the singular point
        if length < 1e-11 or np.array_equal(middle, start):
            changes.append((middle, before, after))
            continue
        if length > _STRAIGHT and (corrected := tracker.correct(middle, onward)) is not None:
            middle = corrected
        between = _signature(tracker, middle, onward)
        pending += [(middle, between, stop, after), (start, before, middle, between)]
    return changes


def _coincident_merged(changes: list[_Change], family: Family) -> list[_Change]:
    """At a fold, say, the direction and the count change together, but for rounding."""
    merged: list[_Change] = []
    for point, old, new in changes:
        if merged and np.linalg.norm((point - merged[-1][0]) / family.units(point)) < 1e-3:
            earlier, first, between = merged.pop()
            point, old = (earlier if first.unstable != between.unstable else point), first
        merged.append((point, old, new))
    return [change for change in merged if change[1] != change[2]]


def _kind(tracker: Tracker, point: Floats, old: _Signature, new: _Signature) -> EventKind | None:
    change, turned = abs(new.unstable - old.unstable), old.rising != new.rising
    if turned:  # with no change of stability, this is the side branch of a pitchfork
        return "fold" if change % 2 else "transcritical"
    if change:
        return "transcritical" if change % 2 or not _oscillatory(tracker, point) else "hopf"
    enters_face = tracker.family.pinned(point) & tracker.free[:-1]
    return "transcritical" if enters_face.any() else None


def _oscillatory(tracker: Tracker, point: Floats) -> bool:
    """Whether a pair crosses the sector's edge, rather than two real eigenvalues crossing zero."""
    family = tracker.family
    here, nearby = (
        np.linalg.eigvals(family.slopes(p)[:, :-1])
        for p in (point, point + tracker.tangent(point, np.ones(len(point))))
    )
    small = 1e-6 * np.abs(nearby[nearby != 0]).min(initial=np.inf)
    return bool(np.sum(np.abs(here) < small) <= np.sum(nearby == 0))


def _admissible_parts(family: Family, points: Floats) -> list[Branch]:
    """Cut out what a nonnegative model excludes, and judge each piece near its middle."""
    allowed = family.model.admits(points[:, :-1])
    branches = []
    for rows in np.split(np.arange(len(points)), np.flatnonzero(np.diff(allowed)) + 1):
        if len(rows) > 1 and allowed[rows[0]]:
            part = points[rows]
            middles = (part[1:] + part[:-1]) / 2
            parameters = family.parameters(middles[:, -1])
            polished, found = family.equations.polish(middles[:, :-1], parameters, iterations=8)
            near = np.abs(polished - middles[:, :-1]) <= np.abs(np.diff(part[:, :-1], axis=0))
            states = np.where((found & near.all(axis=1))[:, None], polished, middles[:, :-1])
            linear = linearise(family.model, states, parameters)
            verdicts = map(judge, *linear, map(family.orders, middles[:, -1].tolist()))
            branches.append(Branch(part[:, -1], part[:, :-1], tuple(verdicts)))
    return branches


def _distinct(events: list[Event], family: Family) -> tuple[Event, ...]:
    """Where two branches cross, each reports the crossing."""
    kept: list[tuple[Event, Floats]] = []
    # A crossing is located best from the branch that has more coordinates at exactly zero.
    for event in sorted(events, key=lambda event: np.count_nonzero(list(event.point.values()))):
        point = np.array([*event.point.values(), event.value])
        units = family.units(point)
        if not any(
            event.kind == other.kind and np.linalg.norm((point - place) / units) < 1e-2
            for other, place in kept
        ):
            kept.append((event, point))
    return tuple(sorted((event for event, _ in kept), key=lambda event: event.value))
