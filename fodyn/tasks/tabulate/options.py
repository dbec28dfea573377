from __future__ import annotations

from typing import TYPE_CHECKING

from fodyn.tasks.options import Sweeping, Varying, option

if TYPE_CHECKING:
    from fodyn.tasks import option_types as types


class TabulateOptions(Varying, Sweeping):
    """Evaluate a model's quantities along t, the order or a parameter.

    Example: fodyn tabulate --model sir --sweep beta=0.1:1:10 --show R0
    """

    show: types.OneOrMore[str] = option(
        [], "NAME", "A quantity to evaluate. Repeatable.", form="repeated"
    )
