"""Exact derivatives of expressions."""

from collections.abc import Callable, Mapping, Sequence

from fodyn.model.expression import COMPARISONS, ONE, ZERO, Expr, apply, fold, number


def differentiate(roots: Sequence[Expr], direction: Mapping[str, Expr]) -> list[Expr]:
    """The derivatives of `roots` when each symbol changes at the rate that `direction` gives it."""

    def visit(node: Expr, rates: list[Expr]) -> Expr:
        if node.op == "symbol":
            return direction.get(node.name, ZERO)
        if all(rate is ZERO for rate in rates) or node.op in (*COMPARISONS, "sign"):
            return ZERO
        return _rate(node, rates)

    return fold(roots, visit)


def jacobian(roots: Sequence[Expr], names: Sequence[str]) -> list[list[Expr]]:
    """Row i, column j is the derivative of roots[i] by names[j]."""
    columns = [differentiate(roots, {name: ONE}) for name in names]
    return [list(row) for row in zip(*columns, strict=True)]


def rounding_scale(roots: Sequence[Expr]) -> list[Expr]:
    """First-order bounds on the roots' rounding errors, in units of the machine epsilon.

    A sum that cancels to below its bound is zero, as far as floating point can tell. At a
    pole the bound is not finite.
    """

    def visit(node: Expr, errors: list[Expr]) -> Expr:
        if node.op in (*COMPARISONS, "sign"):
            return ZERO
        bound = apply("abs", node)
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
}
