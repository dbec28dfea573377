from __future__ import annotations

from typing import TYPE_CHECKING

from fodyn.tasks.options import Measuring, Seeded, Varying, option

if TYPE_CHECKING:
    from fodyn.tasks import option_types as types


class SensitivityOptions(Seeded, Varying, Measuring):
    """Find which inputs an expression hangs on: normalised indices, or PRCC and Sobol over ranges.

    Example: fodyn sensitivity --model sir --of reproduction_number --plot indices.png
    """

    of: types.Formula | None = option(
        None, "EXPR", "A quantity, or an expression such as reproduction_number or peak(x)."
    )
    inputs: types.OneOrMore[str] = option(
        [],
        "NAME",
        "A parameter, order, order.x or initial.x that gets an index. Repeatable. "
        "Default: all that can matter.",
        form="repeated",
        flag="--input",
    )
    range: types.OneOrMore[types.RangeText] = option(
        [],
        "NAME=FROM:TO",
        "Sample an input uniformly, for PRCC and Sobol indices. Repeatable.",
        form="repeated",
    )
    samples: types.Count | None = option(
        None,
        "N",
        "With K ranges, there are N·(K + 2) evaluations. Rounded up to a power of two. "
        "Default: 8192; for a measure of a run 2048, or 1024 if that is long or adaptive.",
    )

    @property
    def ranged(self) -> list[str]:
        return [text.partition("=")[0] for text in self.range]
