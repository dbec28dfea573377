"""How far can a run be trusted, and what would do better?"""

from dataclasses import dataclass, replace

import numpy as np

from fodyn import limits
from fodyn.analysis.runs.reference import (
    LARGE,
    Reference,
    adaptive_reference,
    half_step_reference,
    in_smaller_steps,
)
from fodyn.arrays import Floats
from fodyn.solvers.problem import Problem
from fodyn.solvers.scheme import DEFAULT_TOLERANCE
from fodyn.solvers.stops.underflow import UNDERFLOW, first_loss, loss_of
from fodyn.solvers.trajectory import Trajectory

_BUDGET, _ADVICE_BUDGET = 0.7, 0.3  # seconds
_FINER = 1000  # a tolerance over that of the run which checks it
_FINEST = 1e-15
_ROUNDING = 2e-14  # of a whole run, relative
_NEAR_ROUNDING = 1e-7  # a tolerance
_STEP_FACTORS = (2, 5, 10, 20, 50, 100, 200, 500, 1000)


@dataclass(frozen=True)
class ErrorEstimate:
    errors: Floats | None = None  # absolute, of the last state
    ranges: Floats | None = None  # of each variable over the run
    trusted_until: float | None = None  # up to here, no error is LARGE
    lost: bool = False  # whether an error is LARGE after that
    warnings: tuple[str, ...] = ()


def estimate_error(run: Trajectory) -> ErrorEstimate:
    """Empty for a run that stopped early, and where it would take too long."""
    if run.status != "ok" or not len(run.probes.times):
        return ErrorEstimate()
    estimate = _by_comparison(run)
    problem = Problem.of(run.model)
    if not (loss := first_loss(problem, run.probes.times, run.probes.values)):
        return estimate
    time, name = _time_before(run, loss[0]), loss[1]
    warning = str(loss_of(name, f"after t = {time:.3g}"))
    if estimate.lost and (estimate.trusted_until or 0) < time:
        return replace(estimate, errors=None, warnings=(*estimate.warnings, warning))
    return ErrorEstimate(None, None, min(time, estimate.trusted_until or time), True, (warning,))


def _by_comparison(run: Trajectory) -> ErrorEstimate:
    own = run.scheme.tolerance
    tolerance = _finer(own) if own else DEFAULT_TOLERANCE
    reference = adaptive_reference(run, tolerance, _BUDGET)
    notes = tuple(map(str, reference.landings))
    if not (
        _is_whole(run, reference) or reference.stop or reference.parting(run.probes) is not None
    ):
        reference = half_step_reference(run, _BUDGET) or reference

    parting = reference.parting(run.probes)
    if not reference.reached and not reference.stop:
        return ErrorEstimate()
    estimate = ErrorEstimate(
        _last_errors(run, reference) if _is_whole(run, reference) else None,
        reference.ranges,
        _time_before(run, reference.reached if parting is None else parting),
        parting is not None or reference.stop is not None,
        notes,
    )
    if reference.stop:
        warning = f"the run has stepped past the end of the solution: {reference.stop}"
        return replace(estimate, warnings=(*notes, warning))
    return estimate if parting is None else _with_advice(run, estimate, reference, tolerance)


def _finer(tolerance: float) -> float:
    return max(float(f"{tolerance / _FINER:.3g}"), _FINEST)


def _is_whole(run: Trajectory, reference: Reference) -> bool:
    return reference.reached == len(run.probes.times)


def _time_before(run: Trajectory, probe: int) -> float:
    return float(run.probes.times[probe - 1]) if probe else 0.0


def _last_errors(run: Trajectory, reference: Reference) -> Floats:
    sizes = np.abs(reference.marks.values)
    # With memory, the state is a sum from t = 0, and is rounded like its largest term.
    summed = np.where(np.equal(run.model.orders, 1), sizes[-1], sizes.max(axis=0))
    gaps = np.abs(run.states[-1] - reference.marks.values[-1]) / reference.visible
    if run.scheme.tolerance and run.scheme.tolerance < _NEAR_ROUNDING:
        gaps *= 5  # both runs may be off by magnified rounding, and differ by less
    errors = gaps + reference.doubt * sizes[-1] + _ROUNDING * summed
    errors += reference.blur * sizes.max(axis=0)
    return np.asarray(np.where(run.states[-1] == 0, errors, np.maximum(errors, UNDERFLOW)))


def _with_advice(
    run: Trajectory, estimate: ErrorEstimate, reference: Reference, tolerance: float
) -> ErrorEstimate:
    """A step or a tolerance is only said to do once it has been tried."""
    check = adaptive_reference(run, _finer(tolerance), _ADVICE_BUDGET, until_unlike=reference)
    limit = reference.parting(check.marks) if reference.doubt else None
    better = f"--method adaptive --tolerance {tolerance:g}"
    if limit is not None or tolerance < limits.TOLERANCES[0]:
        warning = (
            f"the path is right only up to about t = {estimate.trusted_until:.3g}. The solution "
            "magnifies every error, as in chaos or near a saddle, so later on the run shows at "
            "best its kind of behaviour"
        )
        if limit and (further := _time_before(run, limit)) > 1.2 * (estimate.trusted_until or 0):
            warning += f". With {better}, the path is right up to about t = {further:.3g}"
        return replace(estimate, errors=None, warnings=(*estimate.warnings, warning))

    shares = reference.shares(run.probes)
    name = run.model.variables[shares.max(axis=0).argmax()]
    size = f"{shares.max():.0%} of" if shares.max() < 1 else "more than"
    remedies = [f"--step {step:.6g}"] if (step := _sufficient_step(run, reference)) else []
    remedies += [better] if _is_whole(run, check) else []
    advice = f"Use {' or '.join(remedies)}" if remedies else f"Try {better}"
    warning = (
        f"the error is large after t = {estimate.trusted_until:.3g}, and reaches {size} the range "
        f"of {name}. {advice}"
    )
    return replace(estimate, warnings=(*estimate.warnings, warning))


def _sufficient_step(run: Trajectory, reference: Reference) -> float | None:
    if not (
        _is_whole(run, reference)
        and reference.doubt
        and run.scheme.expected_order(min(run.model.orders))
    ):
        return None
    for factor in _STEP_FACTORS:
        if not (finer := in_smaller_steps(run, factor, _ADVICE_BUDGET / 2)):
            break
        if finer.status == "ok" and reference.shares(finer.probes).max() < LARGE / 2:
            return finer.scheme.step
    return None
