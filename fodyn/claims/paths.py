"""Claims that something holds all along a solution, or along a tabulated range."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fodyn.analysis.stability.named import named
from fodyn.analysis.tabulation import Tabulation
from fodyn.arrays import Floats
from fodyn.claims.evidence import Evidence, Test, for_each_run
from fodyn.claims.measures import Measured, absent, bounded_scope, located
from fodyn.claims.outcome import Outcome, unanimous
from fodyn.claims.wording import contrasted
from fodyn.model.expression import COMPARISONS, TIME, Expr, apply, number, symbols, walk
from fodyn.model.intervals import Bounded, Enclosure, enclose, exactly
from fodyn.model.theory import Formula
from fodyn.output.numbers import real, reals, uncertain

_EVEN_PLACES = 4001  # besides the solution's own, since the condition may have a time scale too
_CLOSEST_CALLS = 200
_MOMENT = 0.1  # of the first step
_CLEARLY = 1e-6  # of a limit, which is approached and need not be reached


@dataclass(frozen=True)
class _Course:
    """The names' values along time, or along an axis."""

    name: str
    places: Floats
    scope: Callable[[Floats], Bounded]  # at ascending places

    def enclose(self, expression: Expr, places: Floats) -> Enclosure:
        ascending, rows = np.unique(places, return_inverse=True)
        [found] = enclose([expression], self.scope(ascending))
        parts = (np.broadcast_to(x, ascending.shape)[rows.reshape(places.shape)] for x in found)
        return Enclosure(*parts)

    def scan(self, condition: Expr) -> tuple[Floats, Floats]:
        """The places, with those added where a comparison comes closest to turning, and truths."""
        gaps = [n.args[0] - n.args[1] for n in walk([condition]) if n.op in COMPARISONS]
        places = np.unique(np.concatenate([self.places, *map(self._close_calls, gaps)]))
        return places, self.enclose(condition, places).truth

    def _close_calls(self, gap: Expr) -> Floats:
        """Where the gap turns back, so near to 0 that it may cross between two places."""
        values = self.enclose(gap, self.places).value
        with np.errstate(invalid="ignore", over="ignore"):
            rise, fall, size = np.diff(values[:-1]), np.diff(values[1:]), np.abs(values[1:-1])
            rows = np.flatnonzero((rise * fall < 0) & (size <= np.abs(rise) + np.abs(fall)))
        rows = rows[np.argsort(size[rows])[:_CLOSEST_CALLS]]
        low, best, high = (self.places[rows + k] for k in range(3))
        for _ in range(8 * bool(len(rows))):
            trials = np.linspace(low, high, 9, axis=1)
            heights = np.sign(rise[rows, None]) * self.enclose(gap, trials).value
            best, reach = trials[np.arange(len(rows)), heights.argmax(axis=1)], (high - low) / 8
            low, high = np.maximum(best - reach, low), np.minimum(best + reach, high)
        return best


def _course(run: Evidence, rest: Measured | None, start: float = 0) -> _Course:
    if isinstance(table := run.result, Tabulation):
        even = np.linspace(table.axis.first, table.axis.last, _EVEN_PLACES)
        places = np.union1d(table.axis.values, even)
        return _Course(table.axis.name, places, lambda at: exactly(table.scope(at)))
    solution, times = run.solution, run.solution.grid
    times = np.union1d(times, np.linspace(min(start, times[-1]), times[-1], _EVEN_PLACES))
    return _Course(
        "t",
        times[times >= min(start, times[-1])],
        lambda at: bounded_scope(run.model, solution.at(at), rest, at),
    )


def _along(at: str | None, test: Callable[[Evidence, Measured | None], Outcome]) -> Test:
    def on_run(run: Evidence) -> Outcome:
        if at is None:
            return test(run, None)
        outcomes = [test(run, located(run.model, e)) for e in named(run.model, at)]
        return unanimous(outcomes, at) if outcomes else absent(run.model, at)

    return for_each_run(on_run)


def _scanned(run: Evidence, course: _Course, condition: Expr, text: str) -> Outcome:
    (places, truths), name = course.scan(condition), course.name
    solution = None if isinstance(run.result, Tabulation) else run.solution
    if len(failures := places[truths == 0]):
        when = f"first at {name} = {real(failures[0], 4)}"
        if solution and failures[0] >= solution.lost_at:
            when = f"at some time after t = {real(solution.lost_at, 3)}"
        return Outcome(False, f"{text} fails, {when}{_worst(course, condition, failures)}")
    if solution and solution.stop:
        return Outcome(None, f"the solution does not reach the end time: {solution.stop.reason}")
    if len(unknown := places[np.isnan(truths)]):
        if len(undefined := unknown[np.isnan(course.enclose(condition, unknown).value)]):
            return Outcome(None, f"{text} is undefined at {name} = {real(undefined[0], 4)}")
        # A condition that starts on its edge stays within the error of it for a moment.
        moment = _MOMENT * min(run.scheme.step, places[-1]) if solution else -np.inf
        if len(close := unknown[(unknown == 0) | (unknown > moment)]):
            return Outcome(None, f"{text} is too close to call at {name} = {real(close[0], 4)}")
    return Outcome(True, f"{text} holds for {name} from {real(places[0])} to {real(places[-1])}")


def _worst(course: _Course, condition: Expr, failures: Floats) -> str:
    if condition.op not in COMPARISONS:
        return ""
    sides = [course.enclose(side, failures) for side in condition.args]
    row = np.abs(sides[0].value - sides[1].value).argmax()
    left, right = ([Enclosure(*(part[row] for part in side))] for side in sides)
    return f"; at worst it is {' against '.join(contrasted(left, right, 4))}"


def _in_the_limit(run: Evidence, rest: Measured | None, condition: Expr) -> Outcome | None:
    """At the equilibrium that the solution approaches. On the condition's edge, it is open."""
    limit = (run.fate.later or run.fate).regime.rest
    if limit is None or TIME.name in symbols([condition]):
        return None
    point = np.array(limit)
    errors = _CLEARLY * np.abs(point) + 1e-30
    truth = float(enclose([condition], bounded_scope(run.model, (point, errors), rest))[0].truth)
    word = {1.0: "holds", 0.0: "fails"}.get(truth, "is on its edge")
    text = f"it {word} at {reals(point, 5)}, to which the solution converges"
    return Outcome(None if np.isnan(truth) else bool(truth), text)


def always(formula: Formula, at: str | None) -> Test:
    def test(run: Evidence, rest: Measured | None) -> Outcome:
        return _for_ever(run, rest, formula.expression, formula.text)

    return _along(at, test)


def _for_ever(run: Evidence, rest: Measured | None, condition: Expr, text: str) -> Outcome:
    """One failure refutes it. Past an end time that is only assumed, a failure leaves it open."""
    outcome = _scanned(run, _course(run, rest), condition, text)
    if not outcome.holds or run.fixed_end or isinstance(run.result, Tabulation):
        return outcome
    longer = _scanned(run.twice_as_long, _course(run.twice_as_long, rest), condition, text)
    if not longer.holds:
        return outcome.in_doubt(f"at twice the end time, {longer.computed}")
    limit = _in_the_limit(run, rest, condition)
    return outcome.in_doubt(limit.computed) if limit and limit.holds is False else outcome


def eventually(formula: Formula, at: str | None) -> Test:
    def test(run: Evidence, rest: Measured | None) -> Outcome:
        late = run if run.fixed_end else run.twice_as_long
        course = _course(late, rest, late.watch.transient)
        outcome = _scanned(late, course, formula.expression, formula.text)
        if run.fixed_end and (outcome.holds or run.result.options.transient is not None):
            return outcome
        limit = _in_the_limit(run, rest, formula.expression)
        if limit and limit.holds != outcome.holds and not (outcome.holds and limit.holds is None):
            answer = None if run.fixed_end else limit.holds
            return Outcome(answer, f"{outcome.computed}; but {limit.computed}")
        unsettled = run.fate.regime.is_open or run.fate.regime.cause or run.fate.beside
        if unsettled and not run.fixed_end and outcome.holds is not None:
            return outcome.in_doubt("the solution has not settled")
        return outcome

    return _along(at, test)


def below_start(formula: Formula, at: str | None) -> Test:
    return _along(at, partial(_below_start, formula))


def _below_start(formula: Formula, run: Evidence, rest: Measured | None) -> Outcome:
    course = _course(run, rest)
    start = course.enclose(formula.expression, np.zeros(1))
    if not np.isfinite(start.high).all():
        return Outcome(None, f"{formula.text} is undefined at t = 0")
    condition = apply("<=", formula.expression, number(float(start.high[0])))
    outcome = _for_ever(run, rest, condition, f"{formula.text} <= {real(start.value[0])}")
    if outcome.holds is not False:
        return outcome
    values = course.enclose(formula.expression, course.places)
    row = np.nanargmax(values.value)
    rise = uncertain(values.value[row] - start.value[0], values.error[row], 2)
    return Outcome(False, f"{formula.text} rises {rise} above its start, {real(start.value[0])}")
