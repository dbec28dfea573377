"""A fit's findings in words and digits, as its tables and the claims on it share them."""

from fodyn.analysis.fitting.comparison import Comparison
from fodyn.analysis.fitting.estimates import Estimate
from fodyn.analysis.fitting.fitted import Fitted
from fodyn.output.numbers import real, right_digits, uncertain

_VERDICTS = {
    "supported": "The data support memory",
    "not supported": "The data do not support memory",
    "inconclusive": "Whether the data support memory is left open",
}


def aic(fitted: Fitted) -> float:
    """Akaike's criterion. The unknowns of the noise count too."""
    return 2 * len(fitted.estimates) - 2 * fitted.log_likelihood


def known_digits(value: float, error: float, most: int = 10) -> str:
    if not (text := right_digits(value, error, most)):
        return uncertain(value, error)
    return f"{float(text):.0f}" if "e+" in text and abs(value) < 1e6 else text  # 1060, as in print


def _number(own: Estimate, value: float) -> str:
    """To about a hundredth of the interval, and no further than it is known."""
    if value in own.bounds:
        return real(value, 12)
    low, high = own.interval
    return known_digits(
        value,
        max(own.error * (value == own.value), own.step_error, min(high - low, abs(value)) / 200),
    )


def estimate_text(own: Estimate) -> str:
    """One value of many that fit alike is in brackets."""
    text = _number(own, own.value)
    return f"({text})" if own.status in ("flat", "no effect") else text


def interval_text(own: Estimate) -> str:
    ends = zip(own.interval, own.closed, strict=True)
    return " to ".join(_number(own, end) + "*" * (not closed) for end, closed in ends)


def _p_text(comparison: Comparison) -> str:
    least, most = comparison.p_values
    if most < 1e-6:  # so far out, no approximation gives the digits
        return "p < 1e-06"
    if comparison.deviance and most - least > 0.1 * most:
        return "p is " + " to ".join(dict.fromkeys([real(least, 1), real(most, 1)]))
    return f"p = {real(comparison.p_value, 2)}"


def verdict_text(comparison: Comparison) -> str:
    extra = (
        f"the {comparison.extra} extra parameters"
        if comparison.extra > 1
        else "the extra parameter"
    )
    boundary = " and for the boundary at 1" * comparison.on_the_boundary
    reason = f"; {comparison.reason}" * bool(comparison.reason)
    return (
        f"{_VERDICTS[comparison.verdict]}: {_p_text(comparison)} against the refit at order 1, "
        f"allowing for {extra}{boundary}{reason}"
    )
