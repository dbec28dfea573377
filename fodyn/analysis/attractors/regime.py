"""What did a run do in the end: rest, cycle, wander or blow up?

With memory, an equilibrium is approached like t^(-q) and a cycle's maxima drift as slowly.
So nothing here waits for a run to stop changing: it asks how the change dies away.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fodyn.analysis.equilibria.newton import Equations
from fodyn.analysis.equilibria.singular_points import filled_in
from fodyn.analysis.stability.local import Linearised
from fodyn.analysis.stability.matignon import judge
from fodyn.arrays import Flags, Floats
from fodyn.model.axis import Points
from fodyn.model.model import Model
from fodyn.solvers.observers.observed_run import Observation
from fodyn.solvers.stops.causes import Cause
from fodyn.solvers.stops.underflow import UNDERFLOW, have_underflown

Kind = Literal[
    "equilibrium", "periodic", "irregular", "chaos", "diverged", "stopped", "not settled"
]

LONGEST_PERIOD = 16
# As shares of the variable's range:
_REPEAT = 1e-3  # maxima this close, apart from a steady drift, are the same maximum
_DRIFT = 0.05  # a cycle's size may change by this much over the watched time
_STEADY = 0.01  # a smaller change is ignored, whatever its shape

_FEWEST_IRREGULAR = 16  # maxima
_AT_REST = 1e-8  # relative distance from the equilibrium
_SLOWEST_APPROACH = 0.3  # times the power by which memory lets the distance fall


@dataclass(frozen=True)
class Regime:
    kind: Kind
    evidence: str
    period: int | None = None  # maxima in one cycle
    rest: tuple[float, ...] | None = None  # the equilibrium that is approached
    cause: Cause | None = None  # of an early end

    @property
    def label(self) -> str:
        return f"period-{self.period}" if self.period else self.kind

    @property
    def status(self) -> Literal["ok", "diverged"]:
        """`diverged` for every run that ended early."""
        return "diverged" if self.cause else "ok"


_ADRIFT = Regime(
    "not settled", "the watched variable does not oscillate, and no equilibrium is near"
)


def classify(model: Model, points: Points, observations: Sequence[Observation]) -> list[Regime]:
    regimes = [_from_extremes(seen) for seen in observations]
    calm = [index for index, regime in enumerate(regimes) if regime is None]
    resting = _from_equilibria(model, points[calm], [observations[index] for index in calm])
    return [regime or resting.pop(0) for regime in regimes]


def _from_extremes(seen: Observation) -> Regime | None:
    """The regime of a run that ended early or keeps oscillating; None if it is calming down."""
    if stop := seen.stop:
        return Regime(stop.outcome, stop.reason, cause=stop.cause)
    if seen.rings:
        return Regime("not settled", "it oscillates from step to step, so the step is too large")
    count = min(len(seen.maxima.values), len(seen.minima.values))
    if count < 3:
        return None
    peaks, troughs = seen.maxima.values[-count:], seen.minima.values[-count:]
    if seen.time - seen.maxima.times[-1] > 3 * np.diff(seen.maxima.times).max():
        return None
    third = count // 3
    early, middle, late = (
        peaks[start : start + third].max() - troughs[start : start + third].min()
        for start in (0, (count - third) // 2, count - third)
    )
    if late < middle < early and late < early / 2:
        return None
    growth = late / early - 1
    unsettled = Regime("not settled", f"the swing is still changing, by {growth:+.1%} so far")

    recent = peaks[-max(count // 2, min(count, 12)) :]
    for period in range(1, min(LONGEST_PERIOD, len(recent) // 3) + 1):
        mismatch = _mismatch(recent, period) / late
        if mismatch > _REPEAT:
            continue
        # Power-law drift slows down. A steady rate is a slow spiral in or out.
        steady = abs(growth) > _STEADY and abs(late - middle) > 0.85 * abs(middle - early)
        if third >= period and (abs(growth) > _DRIFT or steady):
            return unsettled
        if period > 1 and _is_merging(peaks, period):
            return Regime("not settled", f"the {period} maxima of a cycle are still merging")
        evidence = f"the last {len(recent)} maxima repeat to {mismatch:.0e} of the swing"
        return Regime("periodic", evidence, period)

    if count < _FEWEST_IRREGULAR:
        return Regime("not settled", f"{count} maxima are too few to show a pattern")
    if _is_monotone(recent) or np.ptp(peaks[-third:]) < np.ptp(peaks[:third]) / 3:
        return unsettled
    spread = np.ptp(recent) / late
    evidence = f"{count} maxima spread over {spread:.1%} of the swing, with no short period"
    return Regime("irregular", evidence)


def _mismatch(peaks: Floats, period: int) -> float:
    """How far maxima are from those a period earlier, apart from a common drift."""
    changes = peaks[period:] - peaks[:-period]
    return float(np.abs(changes - changes.mean()).max())


def _is_merging(peaks: Floats, period: int) -> bool:
    """Whether the pattern is a dying alternation around a cycle of a shorter period."""
    span = max(2 * period, len(peaks) // 3)
    return any(
        _mismatch(peaks[-span:], shorter) < 0.7 * _mismatch(peaks[:span], shorter)
        for shorter in range(1, period)
        if period % shorter == 0
    )


def _is_monotone(peaks: Floats) -> bool:
    """Whether, for some short period, each of the cycle's maxima moves one way only."""
    return any(
        all(np.ptp(np.sign(np.diff(peaks[start::period]))) == 0 for start in range(period))
        for period in range(1, min(4, len(peaks) // 5) + 1)
    )


def _from_equilibria(
    model: Model, points: Points, observations: Sequence[Observation]
) -> list[Regime]:
    """Find the equilibrium nearest each run's end, and see whether the run is closing in on it."""
    if not observations:
        return []
    equations, end = Equations.of(filled_in(model)), observations[0].time
    finals = np.array([seen.state for seen in observations])
    finals[np.abs(finals) < UNDERFLOW] = 0
    rests, found = equations.polish(finals, points.parameters, end)
    found &= equations.are_roots(rests, points.parameters, 0.77 * end)  # if f depends on t
    linear = Linearised.at(model, rests, points.parameters, end)
    jacobians, eigenvalues = linear.jacobians, linear.eigenvalues
    regimes = []
    for index, seen in enumerate(observations):
        if not found[index]:
            regimes.append(_ADRIFT)
            continue
        # A variable that has stayed exactly zero cannot leave its invariant plane.
        moving = seen.snapshots.values.any(axis=0) | np.not_equal(model.initial or 0, 0)
        orders = points.orders[index]
        block, values = jacobians[index][np.ix_(moving, moving)], eigenvalues[index]
        if not moving.all() and np.isfinite(block).all():
            values = np.linalg.eigvals(block).astype(complex)
        repels = moving.any() and judge(block, values, orders[moving].tolist()) == "unstable"
        rest = rests[index]
        if not eigenvalues[index].all():
            rest = _limit_on_continuum(equations, seen, points[[index]], rest)
        growing = jacobians[index].diagonal() > 0
        regimes.append(_approach(model, seen, rest, orders, bool(repels), growing))
    return regimes


def _limit_on_continuum(
    equations: Equations, seen: Observation, point: Points, nearest: Floats
) -> Floats:
    """Where equilibria are not isolated, the nearest is not the limit. Extrapolate in t^(-q)."""
    times, states, order = seen.snapshots.times, seen.snapshots.values, point.orders.min()
    middle = len(times) // 2
    if order >= 1 or not 0 < times[middle] < times[-1]:
        return nearest
    ratio = (times[middle] / times[-1]) ** order
    guess = np.where(nearest == 0, 0, (states[-1] - ratio * states[middle]) / (1 - ratio))
    limits, found = equations.polish(guess[None], point.parameters, seen.time, nearest=True)
    return limits[0] if found[0] else nearest


def _approach(
    model: Model, seen: Observation, rest: Floats, orders: Floats, repels: bool, growing: Flags
) -> Regime:
    times, states = seen.snapshots.times, seen.snapshots.values
    times, states = times[times >= times[-1] / 2], states[times >= times[-1] / 2]
    # Each variable is measured by its own size, so that a small one cannot grow unseen.
    sizes = np.maximum(np.abs(states).max(axis=0), np.abs(model.initial or 0))
    sizes = np.maximum(sizes, 1e-6 * sizes.max() or 1)
    distances, quarter = np.abs(states - rest) / sizes, max(1, len(times) // 4)
    earlier, later = distances[:quarter].max(axis=0), distances[-quarter:].max(axis=0)
    early, late = earlier.max(), later.max()
    where = f"({', '.join(f'{x:.6g}' for x in rest[:6])}{', ...' * (len(rest) > 6)})"
    leaving = (later > 2 * earlier).any() or have_underflown(model, states[-1])[growing].any()
    if late <= _AT_REST and not (repels and leaving):
        return Regime("equilibrium", f"at rest at {where}", rest=tuple(rest.tolist()))
    if np.abs(rest).max() > 100 * sizes.max():
        return _ADRIFT
    with np.errstate(all="ignore"):
        power = np.log(early / late) / np.log(times[-quarter] / times[0])
    gap = f"{np.abs(states[-1] - rest).max():.2g} from {where}"
    if repels:
        return Regime("not settled", f"{gap}, which is unstable")
    # The approach is like t^(-q); above order 1, an initial rate makes it t^(1 - q).
    if not power > _SLOWEST_APPROACH * np.where(orders > 1, orders - 1, orders).min():
        return Regime("not settled", f"{gap}, and not yet closing in")
    return Regime("equilibrium", f"{gap}, closing like t^-{power:.2f}", rest=tuple(rest.tolist()))
