"""The surfaces on which f may jump, or have a kink, as the state moves."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache

from fodyn.model.expression import ONE, Expr, fold, symbols, walk, with_args

JUMPING = ("<", "<=", ">", ">=", "sign")


@dataclass(frozen=True)
class Jump:
    """The surface `gap` = 0, with each term that switches there."""

    gap: Expr
    terms: tuple[Expr, ...]

    def blended(self, expressions: Sequence[Expr], share: Expr) -> list[Expr]:
        """The expressions below the surface for a `share` of 0, and above it for 1."""

        def visit(node: Expr, args: list[Expr]) -> Expr:
            if node not in self.terms:
                return with_args(node, args)
            if node.op == "sign":
                return share * 2 - 1
            return share if (">" in node.op) == (_gap(node) is self.gap) else ONE - share

        return fold(expressions, visit)


def _gap(term: Expr) -> Expr:
    return term.args[0] - term.args[1] if len(term.args) == 2 else term.args[0]


def kink_gaps(expressions: Sequence[Expr], names: Collection[str]) -> list[Expr]:
    """What changes its sign at each jump or kink that depends on one of the `names`."""
    terms = (node for node in walk(expressions) if node.op in (*JUMPING, "abs", "min", "max"))
    return [_gap(term) for term in terms if not symbols([term]).isdisjoint(names)]


def jumps_in(expressions: Sequence[Expr], variables: Collection[str]) -> tuple[Jump, ...]:
    return _jumps_in(tuple(expressions), tuple(variables))


@lru_cache(maxsize=32)  # a sweep asks at every point
def _jumps_in(expressions: tuple[Expr, ...], variables: tuple[str, ...]) -> tuple[Jump, ...]:
    surfaces: dict[Expr, list[Expr]] = {}
    for node in walk(expressions):
        if node.op in JUMPING and not symbols([node]).isdisjoint(variables):
            mirrored = node.args[-1] - node.args[0]
            surfaces.setdefault(mirrored if mirrored in surfaces else _gap(node), []).append(node)
    return tuple(Jump(gap, tuple(terms)) for gap, terms in surfaces.items())
