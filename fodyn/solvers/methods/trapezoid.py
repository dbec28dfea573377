"""The implicit product-integration trapezoid rule, for stiff systems.

Each step solves x = known + w f(t, x) by Newton's method with the exact Jacobian. A step
that does not converge gives NaN, which ends the run.
"""

import math
from functools import reduce
from operator import and_

from fodyn.jit.trace import Trace
from fodyn.jit.values import Array, Value, fma
from fodyn.solvers.memory import rules
from fodyn.solvers.methods.method import Context, Method
from fodyn.solvers.vector_field import State, slopes_of

_MOST_ITERATIONS = 50
_TOLERANCE = 1e-9  # on the last update; the error that it leaves is about its square


def _advance(context: Context, n: Value, state: State) -> State:
    field = context.field
    trace, size = field.trace, field.size
    [known] = context.memory.sums(n, state)
    guess = trace.buffer("newton_guess", size, width=field.lanes)
    pending = trace.buffer("newton_pending", width=field.lanes)
    equations = trace.buffer("newton_equations", size, size + 1, width=field.lanes)
    for i, x in enumerate(state):
        guess[i] = x
    pending[()] = 1
    with trace.loop(0, _MOST_ITERATIONS):
        current = [guess[i] for i in range(size)]
        _linearise(context, n + 1, current, known, equations)
        _eliminate(trace, equations)
        # A lane that has converged stays as it is, whatever its neighbours still need.
        active, unmoved = pending[()] > 0, []
        for i, x in enumerate(current):
            update = equations[i, size]
            guess[i] = active.choose(x - update, x)
            unmoved.append(~(abs(update) > (abs(x) + abs(known[i])) * _TOLERANCE + 1e-300))
        pending[()] = reduce(and_, unmoved).choose(0, pending[()])
        trace.leave_loop_if(~(pending[()] > 0).any())
    return [(pending[()] > 0).choose(math.nan, guess[i]) for i in range(size)]


def _linearise(context: Context, n: Value, state: State, known: State, equations: Array) -> None:
    """Write [I - w J | x - known - w f]."""
    field, weights = context.field, context.memory.newest_weight
    slopes = slopes_of(field.system)
    with field.trace.loop(0, field.size) as row, field.trace.loop(0, field.size) as column:
        equations[row, column] = row.equals(column).choose(1, 0)
    for (i, j), slope in zip(slopes, field.evaluate([*slopes.values()], n, state), strict=True):
        # An infinite slope, as of sqrt(x) at 0, would freeze the guess: iterate without it.
        equations[i, j] = fma(-weights[i], (abs(slope) < math.inf).choose(slope, 0), float(i == j))
    for i, rate in enumerate(field(n, state)):
        equations[i, field.size] = fma(-weights[i], rate, state[i] - known[i])


def _eliminate(trace: Trace, equations: Array) -> None:
    """Gaussian elimination, each lane with its own pivots. The last column becomes the solution."""
    size = equations.shape[0]
    with trace.loop(0, size) as k:
        with trace.loop(k + 1, size) as i:
            swap = abs(equations[i, k]) > abs(equations[k, k])
            with trace.when(swap), trace.loop(k, size + 1) as j:
                upper, lower = equations[k, j], equations[i, j]
                equations[k, j] = swap.choose(lower, upper)
                equations[i, j] = swap.choose(upper, lower)
        with trace.loop(k + 1, size) as i, trace.when(~equations[i, k].equals(0)):
            factor = -equations[i, k] / equations[k, k]
            with trace.loop(k + 1, size + 1) as j:
                equations[i, j] = fma(factor, equations[k, j], equations[i, j])
    with trace.loop(1, size + 1) as from_end:
        k = from_end.like(size) - from_end
        equations[k, size] = solved = equations[k, size] / equations[k, k]
        with trace.loop(0, k) as i:
            equations[i, size] = fma(-equations[i, k], solved, equations[i, size])


TRAPEZOID = Method(
    _advance,
    (rules.TRAPEZOID,),
    above_order_one=True,
    convergence=lambda q: 2,
    derived=lambda system, series: list(slopes_of(system).values()),
)
