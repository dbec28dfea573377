"""Numbers as a paper prints them, and the values that each can stand for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from fodyn.errors import DECIMAL_COMMA, InputError, excerpt
from fodyn.model.intervals import Enclosure

_NUMBER = re.compile(r"[-+]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][-+]?\d{1,2})?")
_NEAR = 0.1  # of the number
_EDGE = 1e-9  # of a unit, so that 0.72 is never taken for 0.71 by a rounding error


@dataclass(frozen=True)
class Printed:
    number: Decimal
    unit: float  # of its last digit
    whole: bool = False  # with nothing beside it to show how many digits are meant

    @property
    def digits(self) -> int:
        return len(self.number.as_tuple().digits)

    def matches(self, computed: Enclosure) -> bool | None:
        """Papers truncate as well as round, and are often a little off in the last digit.

        But one unit is everything to a number such as 0.001, and a bare 2 may be exact or rough.
        """
        size, sign = abs(float(self.number)), -1 if self.number < 0 else 1
        low, high = sorted(float(sign * end - size) for end in computed[1:])
        half, full = self.unit * (0.5 + _EDGE), self.unit * (1 - _EDGE)
        if self.whole:
            near = max(_NEAR * size, 0.005)
            sure = -min(half, near), min(full, near)
            zeros = min(near, 10.0 ** int(self.number.normalize().as_tuple().exponent))
            possible = -max(half, zeros / 2), max(half, sure[1], zeros)  # 8900 may be rounded
        else:
            sure = possible = -min(full, max(half, _NEAR * size)) if size else -full, full
        if sure[0] <= low and high <= sure[1]:
            return True
        return False if high < possible[0] or low > possible[1] else None


def read_printed(texts: Sequence[str]) -> list[Printed]:
    """One number, a list, or a tuple such as (1.2, 3.40).

    A whole number among decimals, as the 2 in (0.6, 0.333, 2), has as many digits as the longest.
    """
    joined = re.sub("[−–]", "-", ", ".join(texts)).strip().removeprefix("(").removesuffix(")")
    if re.fullmatch(r"-?\d+,\d+", joined) or re.search(r"(?<![.\d])\d+,\d+, |, -?\d+,\d", joined):
        raise InputError(DECIMAL_COMMA)
    parts = [part.strip() for part in joined.split(",")]
    if not all(map(_NUMBER.fullmatch, parts)):
        raise InputError(
            f"expected numbers to compare `value` with, but found '{excerpt(joined)}'. For a "
            "closed form, give `formula`"
        )
    decimals = {
        text: Printed(Decimal(text), 10.0 ** int(Decimal(text).as_tuple().exponent))
        for text in parts
        if not text.lstrip("+-").isdigit()
    }
    return [decimals.get(text) or _whole(Decimal(text), [*decimals.values()]) for text in parts]


def _whole(number: Decimal, decimals: Sequence[Printed]) -> Printed:
    if not decimals:
        return Printed(number, 1, whole=True)
    if not number:
        return Printed(number, min(1, *(other.unit for other in decimals)))
    digits = max(other.digits for other in decimals)
    return Printed(number, min(1, 10.0 ** (number.adjusted() + 1 - digits)))
