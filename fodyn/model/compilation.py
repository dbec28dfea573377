"""Expressions as instructions of a kernel."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from fodyn import limits
from fodyn.arrays import Floats
from fodyn.errors import InputError
from fodyn.jit.program import Workspace
from fodyn.jit.trace import Trace
from fodyn.jit.values import Value
from fodyn.model.calculus import TOO_MANY_OPERATIONS
from fodyn.model.evaluation import Evaluator
from fodyn.model.expression import COMPARISONS, Expr, fold, walk

_WORTH_COMPILING = 1_500  # operations
_ROWS = 64


def _compared(relation: str, a: Value, b: Value) -> Value:
    return _unless_undefined(a.compare(relation, b).choose(1, 0), a, b)


def _unless_undefined(result: Value, *args: Value) -> Value:
    """NaN must reach the state, where it stops the run, rather than vanish in a comparison."""
    for arg in args:
        result = arg.equals(arg).choose(result, arg)
    return result


_INSTRUCTIONS: dict[str, Callable[..., Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": lambda a, b: a.library("pow", b),
    "neg": operator.neg,
    "abs": abs,
    "sqrt": lambda x: x.intrinsic("sqrt"),
    "sign": lambda x: (x > 0).choose(1, (x < 0).choose(-1, x)),
    "min": lambda a, b: _unless_undefined((a < b).choose(a, b), a),
    "max": lambda a, b: _unless_undefined((a > b).choose(a, b), a),
    "fraction": lambda x: x - x.intrinsic("floor"),
    "exprel": lambda x: x.equals(0).choose(1, x.library("expm1") / x),
    "gamma": lambda x: x.library("tgamma"),
    **{f: operator.methodcaller("library", f) for f in ("exp", "log", "sin", "cos", "tan", "tanh")},
    **{relation: partial(_compared, relation) for relation in COMPARISONS},
}


def emit(
    trace: Trace, roots: Sequence[Expr], scope: Mapping[str, Value], width: int
) -> list[Value]:
    """The values of `roots`, in `width` lanes, with their symbols taken from `scope`."""
    require_compilable(roots)

    def visit(node: Expr, args: list[Value]) -> Value:
        if not args:
            return (
                scope[node.name].spread(width) if node.name else trace.constant(node.value, width)
            )
        exponent = node.args[-1]
        if node.op == "^" and exponent.op == "number" and exponent.value.is_integer():
            return _whole_power(args[0], int(exponent.value))
        return _INSTRUCTIONS[node.op](*args)

    return fold(roots, visit)


def row_function(roots: Sequence[Expr], names: Sequence[str]) -> Callable[[Floats], Floats]:
    """From rows of values for `names` to rows of values of `roots`, for use in iterations.

    Compiling saves NumPy's overhead on each operation, but only pays for small systems.
    """
    if len(walk(roots)) > _WORTH_COMPILING:
        evaluator = Evaluator(roots)
        return lambda rows: evaluator(dict(zip(names, rows.T, strict=True)))
    trace = Trace()
    inputs, outputs = trace.buffer("in", _ROWS, len(names)), trace.buffer("out", _ROWS, len(roots))
    with trace.loop(trace.first, trace.last) as row:
        scope = {name: inputs[row, column] for column, name in enumerate(names)}
        for column, value in enumerate(emit(trace, roots, scope, 1)):
            outputs[row, column] = value
    program = trace.compile()

    def call(rows: Floats) -> Floats:
        buffers, result = Workspace(program), np.empty((len(rows), len(roots)))
        for start in range(0, len(rows), _ROWS):
            block = rows[start : start + _ROWS]
            buffers["in"][: len(block), :, 0] = block
            buffers.run(0, len(block))
            result[start : start + _ROWS] = buffers["out"][: len(block), :, 0]
        return result

    return call


def require_compilable(roots: Sequence[Expr]) -> None:
    if len(walk(roots)) > limits.OPERATIONS:
        raise InputError(TOO_MANY_OPERATIONS)


def _whole_power(base: Value, exponent: int) -> Value:
    if exponent < 0:
        return base.like(1) / _whole_power(base, -exponent)
    if exponent < 2:
        return base if exponent else base.like(1)
    root = _whole_power(base, exponent // 2)
    return root * root * base if exponent % 2 else root * root
