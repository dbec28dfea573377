"""Computed values, as a verdict shows them."""

from collections.abc import Sequence

from fodyn.model.intervals import Enclosure
from fodyn.output.numbers import grouped, uncertain


def shown(values: Sequence[Enclosure], digits: int = 6) -> str:
    return grouped([uncertain(float(v.value), float(v.error), digits) for v in values])


def contrasted(
    one: Sequence[Enclosure], other: Sequence[Enclosure], digits: int
) -> tuple[str, str]:
    """With more digits, if it takes more to tell them apart."""
    pairs = [(shown(one, count), shown(other, count)) for count in (digits, 7, 9, 11)]
    return next((pair for pair in pairs if pair[0] != pair[1]), pairs[0])
