"""Where along a curve of equilibria something changes, and what kind of point that is."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from fodyn.analysis.stability.continuation import Curve, Family, Tracker
from fodyn.analysis.stability.matignon import count_unstable
from fodyn.analysis.stability.normal_forms import (
    Criticality,
    hopf_criticality,
    pitchfork_criticality,
)
from fodyn.arrays import Floats

EventKind = Literal["hopf", "fold", "transcritical", "corner"]

_STRAIGHT = 1e-4  # of a step: so short a piece of curve is its chord, to rounding


@dataclass(frozen=True)
class Event:
    kind: EventKind
    value: float
    point: dict[str, float]
    pitchfork: bool = False  # its kind is transcritical, as for any crossing of two curves
    criticality: Criticality | None = None  # of a Hopf point or a pitchfork
    stable_cycle: bool | None = None  # whether a Hopf point sheds one

    @property
    def place(self) -> Floats:
        return np.array([*self.point.values(), self.value])


class _Signature(NamedTuple):
    """What is constant along a curve between events."""

    unstable: int
    rising: bool
    negative: tuple[bool, ...]
    sides: tuple[float, ...]  # of the kinks


_Change = tuple[Floats, _Signature, _Signature]


def with_events(tracker: Tracker, curve: Curve) -> tuple[Floats, list[Event]]:
    """The curve with a point added at each change, and the events among those changes."""
    if len(curve.points) < 2:
        return curve.points, []
    marks = list(map(partial(_signature, tracker), curve.points, curve.tangents))
    points, events = [curve.points[0]], []
    for row, (start, stop) in enumerate(pairwise(curve.points)):
        before, after = marks[row : row + 2]
        if tracker.is_sharp(start, *curve.tangents[row : row + 2]):
            changes = [((start if tracker.family.bends_at(start) else stop).copy(), before, after)]
        else:
            changes = _locate(tracker, start, before, stop, after)
        for point, old, new in _coincident_merged(changes, tracker.family):
            crossed = np.not_equal(old.negative, new.negative)
            point[:-1][crossed] = 0
            points.append(point)
            if tracker.family.model.admits(point[:-1]) and (
                kind := _kind(tracker, point, old, new)
            ):
                events.append(_described(tracker.family, kind, point, old, new))
        points.append(stop)
    return np.array(points), events


def _signature(tracker: Tracker, point: Floats, tangent: Floats) -> _Signature:
    family = tracker.family
    jacobian = family.slopes(point)[:, :-1]
    eigenvalues = np.linalg.eigvals(jacobian).astype(complex)
    return _Signature(
        count_unstable(jacobian, eigenvalues, family.orders(point[-1]), margin=-1e-12),
        bool(tangent[-1] > 0),
        tuple((point[:-1] < -family.dust * (not family.model.nonnegative)).tolist()),
        tuple(family.sides(point).tolist()),
    )


def _locate(
    tracker: Tracker, start: Floats, before: _Signature, stop: Floats, after: _Signature
) -> list[_Change]:
    """Bisect down to every change of signature between two points of the curve."""
    changes, pending, onward = [], [(start, before, stop, after)], stop - start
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
        bent = length > _STRAIGHT or before.sides != after.sides
        if bent and (corrected := tracker.correct(middle, onward)) is not None:
            middle = corrected
        between = _signature(tracker, middle, tracker.tangent(middle, onward))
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
    if (change or turned) and tracker.family.bends_at(point):
        return "corner"
    if change and _is_pole(tracker.family, point):
        return None
    if turned:  # with no change of stability, this is the side branch of a pitchfork
        return "fold" if change % 2 else "transcritical"
    if change:
        return "transcritical" if change % 2 or not _oscillatory(tracker, point) else "hopf"
    enters_face = tracker.family.pinned(point) & tracker.free[:-1]
    return "transcritical" if enters_face.any() else None


def _is_pole(family: Family, point: Floats) -> bool:
    """Whether an eigenvalue changes its sign through infinity, as when a time constant is 0."""
    shifts = np.array([[0], [1e-3]]) * family.units(point)
    here, nearby = (np.abs(family.slopes(point + shift)[:, :-1]) for shift in shifts)
    return bool(((here > 1e3 * nearby) & (here > nearby.max())).any())


def _oscillatory(tracker: Tracker, point: Floats) -> bool:
    """Whether a pair crosses the sector's edge, rather than two real eigenvalues crossing zero."""
    family = tracker.family
    here, nearby = (
        np.linalg.eigvals(family.slopes(p)[:, :-1])
        for p in (point, point + tracker.tangent(point, np.ones(len(point))))
    )
    small = 1e-6 * np.abs(nearby[nearby != 0]).min(initial=np.inf)
    return bool(np.sum(np.abs(here) < small) <= np.sum(nearby == 0))


def _described(
    family: Family, kind: EventKind, point: Floats, old: _Signature, new: _Signature
) -> Event:
    model, state, value = family.model, point[:-1], float(point[-1])
    event = Event(kind, value, dict(zip(model.variables, state.tolist(), strict=True)))
    jacobian, orders = family.slopes(point)[:, :-1], np.array(family.orders(value))
    there = model, state, family.parameters(point[-1:])[0], jacobian, orders
    if kind == "hopf":
        criticality = hopf_criticality(*there)
        stable = criticality == "supercritical" and not min(old.unstable, new.unstable)
        return replace(event, criticality=criticality, stable_cycle=criticality and stable)
    turned, crossed = old.rising != new.rising, abs(new.unstable - old.unstable) == 1
    if kind == "transcritical" and (turned or crossed):
        symmetric, criticality = pitchfork_criticality(*there, family.sizes(point))
        if turned or symmetric:
            return replace(event, pitchfork=True, criticality=criticality)
    return event


def distinct(events: list[Event], family: Family) -> tuple[Event, ...]:
    """Where two branches cross, each reports the crossing."""
    kept: list[Event] = []
    # A crossing is located best from the branch that has more coordinates at exactly zero.
    for event in sorted(events, key=lambda event: np.count_nonzero(event.place[:-1])):
        units = family.units(event.place)
        for k, other in enumerate(kept):
            if (
                event.kind == other.kind
                and np.linalg.norm((event.place - other.place) / units) < 1e-2
            ):
                if event.pitchfork and not other.pitchfork:
                    kept[k] = replace(other, pitchfork=True, criticality=event.criticality)
                break
        else:
            kept.append(event)
    return tuple(sorted(kept, key=lambda event: event.value))
