"""Claims about numbers, closed forms and conditions."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

from fodyn.analysis.stability.theorems import check_condition
from fodyn.claims.measures import scopes
from fodyn.claims.outcome import Evidence, Outcome, Test, all_of, for_each_run
from fodyn.errors import DECIMAL_COMMA, InputError, excerpt
from fodyn.model.evaluation import evaluate
from fodyn.model.theory import Formula
from fodyn.output.numbers import comparison, real, reals
from fodyn.tasks.result import Result

_NUMBER = re.compile(r"[-+]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][-+]?\d{1,2})?")
_SAME = 1e-9  # relative difference below which a closed form equals a computed value


def read_printed(texts: Sequence[str]) -> list[Decimal]:
    """Numbers with the digits as printed: one, a list, or a tuple such as (1.2, 3.40)."""
    joined = re.sub("[−–]", "-", ", ".join(texts)).strip().removeprefix("(").removesuffix(")")
    if re.fullmatch(r"-?\d+,\d+", joined) or re.search(r"(?<![.\d])\d+,\d+, |, -?\d+,\d", joined):
        raise InputError(DECIMAL_COMMA)
    parts = [part.strip() for part in joined.split(",")]
    if not all(map(_NUMBER.fullmatch, parts)):
        raise InputError(
            f"expected numbers to compare `value` with, but found '{excerpt(joined)}'. For a "
            "closed form, give `formula`"
        )
    return [Decimal(part) for part in parts]


def matches_printed(printed: Sequence[Decimal], values: Sequence[float]) -> bool:
    """Within one unit of the last digit, since papers truncate as well as round.

    A whole number among decimals, as the 2 in (0.6, 0.333, 2), is held to their last digit.
    """
    exponents = [int(number.as_tuple().exponent) for number in printed]
    units = [10.0 ** (exponent or min(exponents)) for exponent in exponents]
    return len(printed) == len(values) and all(
        abs(value - float(number)) < unit * (1 - 1e-9)
        for number, value, unit in zip(printed, values, units, strict=True)
    )


def _values(evidence: Evidence, formulas: Sequence[Formula], at: str | None) -> list[float]:
    return [
        evaluate(formula.expression, scope)
        for result in evidence.results
        for scope in scopes(result, at)
        for formula in formulas
    ]


def _undefined(values: Sequence[float]) -> bool:
    return any(map(math.isnan, values))


def absent(at: str | None) -> Outcome:
    return Outcome(False, f"there is no {at}")


def equals_printed(formulas: Sequence[Formula], printed: Sequence[Decimal], at: str | None) -> Test:
    digits = max(6, *(len(number.as_tuple().digits) + 2 for number in printed))

    def test(evidence: Evidence) -> Outcome:
        values = _values(evidence, formulas, at)
        if not values:
            return absent(at)
        computed = reals(values, digits)
        if len(values) != len(printed):
            return Outcome(False, f"{computed}: {len(values)} values for {len(printed)} printed")
        return Outcome(None if _undefined(values) else matches_printed(printed, values), computed)

    return test


def equals_closed_form(
    formulas: Sequence[Formula], closed: Sequence[Formula], at: str | None
) -> Test:
    def test(evidence: Evidence) -> Outcome:
        values, forms = _values(evidence, formulas, at), _values(evidence, closed, at)
        if not values:
            return absent(at)
        floor = 1e-12 * max(map(abs, values))
        pairs = zip(values, forms, strict=True)
        if all(math.isclose(a, b, rel_tol=_SAME, abs_tol=floor) for a, b in pairs):
            return Outcome(True, f"{reals(values)} both ways")
        return Outcome(
            None if _undefined(values + forms) else False,
            f"{reals(values)}, where the formula gives {reals(forms)}",
        )

    return test


def holds(formula: Formula, at: str | None) -> Test:
    def on_run(result: Result) -> Outcome:
        checks = [check_condition("", formula, scope) for scope in scopes(result, at)]
        words = {True: "true", False: "false", None: "undefined"}
        outcomes = [
            ("", Outcome(c.holds, f"{comparison(c.sides) or c.text} is {words[c.holds]}"))
            for c in checks
        ]
        return all_of(outcomes) if checks else absent(at)

    return for_each_run(on_run)


def provided(premise: Formula, at: str | None, claim: Test) -> Test:
    """A run outside a theorem's premise can neither bear it out nor refute it."""

    def test(evidence: Evidence) -> Outcome:
        outcome = claim(evidence)
        if holds(premise, at)(evidence).holds:
            return outcome
        return Outcome(
            None, f"the premise {premise.text} is not met; without it, {outcome.computed}"
        )

    return test


def increases(formula: Formula, at: str | None) -> Test:
    def test(evidence: Evidence) -> Outcome:
        values = _values(evidence, [formula], at)
        if len(values) != len(evidence.results):
            return Outcome(False, f"there is not exactly one {at} in each run")
        rising = None if _undefined(values) else all(a < b for a, b in pairwise(values))
        listed = (
            f"{real(v, 4)} at {run.label}"
            for v, run in zip(values, evidence.task.runs, strict=True)
        )
        return Outcome(rising, f"{formula.text}: {', '.join(listed)}")

    return test
