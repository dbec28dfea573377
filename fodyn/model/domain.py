"""The edges of the equations' domain: where the base of a root or a fractional power is zero.

A tank that drains and a herd that dies out reach such an edge in a finite time, and stay on it.
"""

from collections.abc import Collection, Sequence

from fodyn.model.expression import TIME, ZERO, Expr, apply, fold, walk, with_args


def varying(roots: Sequence[Expr], variables: Collection[str]) -> set[Expr]:
    """The nodes that change along a run."""
    found: set[Expr] = set()
    for node in walk(roots):
        if node is TIME or node.name in variables or found.intersection(node.args):
            found.add(node)
    return found


def edge_of(node: Expr) -> Expr | None:
    """What must not be negative for this root or power to have a value."""
    if node.op == "sqrt":
        return node.args[0]
    if node.op != "^":
        return None
    base, exponent = node.args
    if exponent.op == "number":
        return None if exponent.value.is_integer() else base
    return base * apply("!=", apply("fraction", exponent), ZERO)


def roots_in(expressions: Sequence[Expr], variables: Collection[str]) -> dict[Expr, Expr]:
    """The roots and fixed powers whose base changes along a run, each with its edge."""
    moving = varying(expressions, variables)
    return {
        node: edge
        for node in walk(expressions)
        if node in moving and not moving.intersection(node.args[1:]) and (edge := edge_of(node))
    }


def extended(expressions: Sequence[Expr], variables: Collection[str]) -> list[Expr]:
    """The expressions with a base of 0 in place of one past its edge, as a step may overshoot."""
    roots = roots_in(expressions, variables)

    def visit(node: Expr, args: list[Expr]) -> Expr:
        rebuilt = with_args(node, args)
        if node not in roots or not (edge := edge_of(rebuilt)):
            return rebuilt
        return apply(node.op, args[0] - apply("min", edge, ZERO), *args[1:])

    return fold(expressions, visit)
