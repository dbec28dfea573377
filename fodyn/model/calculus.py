"""Exact derivatives of expressions."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from operator import or_

from fodyn import limits
from fodyn.errors import InputError
from fodyn.model.expression import COMPARISONS, ONE, ZERO, Expr, apply, fold, number, walk

TOO_MANY_OPERATIONS = (
    f"with its derivatives, this system has more than the limit of {limits.OPERATIONS:,} operations"
)


def differentiate(roots: Sequence[Expr], direction: Mapping[str, Expr]) -> list[Expr]:
    """The derivatives of `roots` when each symbol changes at the rate that `direction` gives it."""
    rates = _rates(walk(roots), direction)
    return [rates.get(root, ZERO) for root in roots]


def jacobian(roots: Sequence[Expr], names: Sequence[str]) -> list[list[Expr]]:
    """Row i, column j is the derivative of roots[i] by names[j]."""
    nodes, bits = walk(roots), {name: 1 << j for j, name in enumerate(names)}
    uses: dict[Expr, int] = {}
    for node in nodes:
        uses[node] = reduce(or_, map(uses.__getitem__, node.args), bits.get(node.name, 0))
    if sum(mask.bit_count() for mask in uses.values()) > 10 * limits.OPERATIONS:
        raise InputError(TOO_MANY_OPERATIONS)
    columns = [_rates([n for n in nodes if uses[n] & bits[name]], {name: ONE}) for name in names]
    return [[column.get(root, ZERO) for column in columns] for root in roots]


def _rates(nodes: Sequence[Expr], direction: Mapping[str, Expr]) -> dict[Expr, Expr]:
    """Forward-mode differentiation along `nodes`. What is left out does not change."""
    rates: dict[Expr, Expr] = {}
    for node in nodes:
        of_args = [rates.get(arg, ZERO) for arg in node.args]
        if node.name in direction:
            rates[node] = direction[node.name]
        elif any(rate is not ZERO for rate in of_args) and node.op not in (*COMPARISONS, "sign"):
            rates[node] = _rate(node, of_args)
    return rates


def rounding_scale(roots: Sequence[Expr], inputs: Mapping[str, Expr] = {}) -> list[Expr]:
    """First-order bounds on the roots' rounding errors, in units of the machine epsilon.

    A sum that cancels to below its bound is zero, as far as floating point can tell. At a
    pole the bound is not finite. `inputs` has the bounds of symbols that are not just rounded.
    """

    def visit(node: Expr, errors: list[Expr]) -> Expr:
        if node.op in (*COMPARISONS, "sign"):
            return ZERO
        bound = inputs.get(node.name) or apply("abs", node)
        for position, error in enumerate(errors[: 1 if node.op == "^" else None]):
            unit = [ONE if other == position else ZERO for other in range(len(errors))]
            slope = ONE if node.op in ("+", "-", "neg") else apply("abs", _rate(node, unit))
            if node.op in ("sqrt", "^"):  # at 0 an infinite slope meets an error of 0
                slope = apply("min", slope, number(1e150))
            bound += slope * error
        if node.op == "/":
            bound /= _is_nonzero(node.args[1], errors[1])
        elif node.op == "^":
            bound /= apply(
                "max", apply(">=", node.args[1], ZERO), _is_nonzero(node.args[0], errors[0])
            )
        return bound

    return fold(roots, visit)


def _is_nonzero(value: Expr, error: Expr) -> Expr:
    return apply(">", apply("abs", value), error * 1e-10)


def _rate(node: Expr, rates: Sequence[Expr]) -> Expr:
    """The chain rule for one node, given the rates of its arguments."""
    if len(rates) == 1:
        return _SLOPES[node.op](node.args[0], node) * rates[0]
    (a, b), (da, db) = node.args, rates
    match node.op:
        case "+":
            return da + db
        case "-":
            return da - db
        case "*":
            return da * b + a * db
        case "/":
            return (da - node * db) / b
        case "^":
            lowered = number(b.value - 1) if b.op == "number" else b - 1
            # 0^b does not change with b: the guard keeps 0 * log(0) from being NaN.
            return b * a**lowered * da + node * apply("log", a + apply("==", a, ZERO)) * db
        case _:
            first = apply("<=" if node.op == "min" else ">=", a, b)
            return first * da + (ONE - first) * db


def _digamma(x: Expr) -> Expr:
    """DLMF 5.11.2 at x + 32, brought back by DLMF 5.5.2. Exact to rounding for x > -20."""
    shift = 32
    far = x + shift
    result = apply("log", far) - number(0.5) / far
    for k, coefficient in enumerate([1 / 12, -1 / 120, 1 / 252, -1 / 240, 1 / 132], start=1):
        result -= number(coefficient) / far ** (2 * k)
    for k in range(shift):
        result -= ONE / (x + k)
    return result


def _exprel_slope(x: Expr, y: Expr) -> Expr:
    """(exp(x) - y)/x, and its Taylor series where that cancels."""
    near, series = apply("<", apply("abs", x), number(0.1)), ZERO
    for k in reversed(range(10)):
        series = series * (near * x) + (k + 1) / math.factorial(k + 2)
    return near * series + (ONE - near) * (apply("exp", x) - y) / (x + near)


# The slope of each function, from its argument x and its value y.
_SLOPES: dict[str, Callable[[Expr, Expr], Expr]] = {
    "neg": lambda x, y: -ONE,
    "exp": lambda x, y: y,
    "log": lambda x, y: ONE / x,
    "sqrt": lambda x, y: number(0.5) / y,
    "sin": lambda x, y: apply("cos", x),
    "cos": lambda x, y: -apply("sin", x),
    "tan": lambda x, y: ONE + y * y,
    "tanh": lambda x, y: ONE - y * y,
    "abs": lambda x, y: apply("sign", x),
    "gamma": lambda x, y: y * _digamma(x),
    "exprel": _exprel_slope,
    "fraction": lambda x, y: ONE,
}
