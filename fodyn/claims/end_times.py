"""Where the paper gives no end time, a verdict must not hang on the one that is assumed."""

from collections.abc import Sequence

from fodyn.claims.evidence import Evidence, Test
from fodyn.claims.measures import follows_the_run
from fodyn.claims.outcome import Outcome
from fodyn.model.theory import Formula


def at_any_end(test: Test, formulas: Sequence[Formula]) -> Test:
    """For a condition on the last state: the same at twice the time, and not the opposite later."""

    def checked(runs: Sequence[Evidence]) -> Outcome:
        outcome = test(runs)
        if outcome.holds is None or not _is_assumed(runs, formulas):
            return outcome
        if (longer := test([run.twice_as_long for run in runs])).holds != outcome.holds:
            return outcome.in_doubt(f"at twice the end time, {longer.computed}")
        return _unless_overturned(outcome, test, runs)

    return checked


def unless_the_limit(test: Test, formulas: Sequence[Formula]) -> Test:
    """For a printed state, which may be the steady one that the run has yet to reach."""

    def checked(runs: Sequence[Evidence]) -> Outcome:
        outcome = test(runs)
        in_question = outcome.holds is False and _is_assumed(runs, formulas)
        if in_question and all(run.fate.regime.rest for run in runs):
            return _unless_overturned(outcome, test, runs)
        return outcome

    return checked


def _is_assumed(runs: Sequence[Evidence], formulas: Sequence[Formula]) -> bool:
    return not runs[0].fixed_end and follows_the_run(runs[0], formulas)


def _unless_overturned(outcome: Outcome, test: Test, runs: Sequence[Evidence]) -> Outcome:
    stretch = min(run.far_on.stretch for run in runs)  # runs are compared at one time
    far = test([r.far_on if r.far_on.stretch == stretch else r.stretched(stretch) for r in runs])
    if far.holds in (None, outcome.holds):
        return outcome
    return outcome.in_doubt(f"by t = {stretch * runs[0].scheme.end:.3g}, {far.computed}")
