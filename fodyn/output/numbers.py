"""Numbers for people to read."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal


def real(value: float | None, digits: int = 6) -> str:
    return "undefined" if value is None or math.isnan(value) else f"{value + 0.0:.{digits}g}"


def right_digits(value: float, error: float, most: int = 15) -> str | None:
    """`value` to within one unit of its last digit; None if not even its first digit is known."""
    if not error:
        return real(value, most)
    unit = math.ceil(math.log10(2 * error))  # half a unit for the error, and half for rounding
    if abs(value) < 10.0**unit:
        return None
    digits = min(most, Decimal(value).adjusted() - unit + 1)
    return f"{value:#.{digits}g}".replace(".e", "e").removesuffix(".")


def reals(values: Iterable[float], digits: int = 6) -> str:
    return grouped([real(value, digits) for value in values])


def grouped(texts: Sequence[str]) -> str:
    return texts[0] if len(texts) == 1 else f"({', '.join(texts)})"


def conjugates(values: Iterable[complex]) -> str:
    """One line for each real value and for each conjugate pair."""
    return "\n".join(
        f"{real(z.real, 5)} ± {real(z.imag, 5)}i" if z.imag else real(z.real, 5)
        for z in values
        if z.imag >= 0
    )


def comparison(sides: tuple[float, str, float] | None) -> str:
    """The two sides of a condition as computed, or nothing if it is no single comparison."""
    if sides is None:
        return ""
    left, relation, right = sides
    return f"{real(left, 5)} {relation} {real(right, 5)}"


def uncertain(value: float, error: float, digits: int = 6) -> str:
    """`value` to that many digits if they are all right, and otherwise with its error."""
    if not math.isfinite(value) or error <= 0.5 * 10.0**-digits * abs(value):
        return real(value, digits)
    if not math.isfinite(error):
        return f"{real(value, 2)} ± ?"
    places = 1 - math.floor(math.log10(error))
    return f"{real(round(value, places), digits)} ± {real(error, 2)}"
