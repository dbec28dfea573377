"""Results that give expressions along time or a parameter, and are drawn as curves."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import partial

import numpy as np

from fodyn.arrays import Floats
from fodyn.errors import InputError, unknown
from fodyn.model.expression import Expr, symbol
from fodyn.model.model import Model
from fodyn.output.figures.curves import Curve, Failure, draw_series
from fodyn.output.figures.panel import Panel
from fodyn.tasks.result import Drawn, Result, View

SERIES_KEYS = ("show", "at", "times", "log")


class CurveResult(Result):
    @abstractmethod
    def samples(self, expressions: list[Expr], at: str | None) -> tuple[str, Floats, Floats]:
        """What runs along the curve, its values, and a column for each expression."""

    @property
    def failure(self) -> Failure | None:
        return None

    @classmethod
    def panel(cls, view: View, drawn: Sequence[Drawn]) -> Panel:
        names = [*(view.swept_names(drawn[0].result) or ["t"]), *view.names]
        curves = curves_of(view, drawn, [[0, k + 1] for k in range(len(view.names))])
        return Panel(partial(draw_series, curves, names, view.log), view.title)


def shown_expressions(model: Model, names: Sequence[str]) -> list[Expr]:
    known = {name: symbol(name) for name in model.variables}
    known |= {name: quantity.expression for name, quantity in model.theory.quantities.items()}
    for name in names:
        if name not in known:
            raise InputError(unknown("variable or quantity", name, known), ("show",))
    return [known[name] for name in names]


def curves_of(view: View, drawn: Sequence[Drawn], picks: list[list[int]]) -> list[Curve]:
    """One curve for each run and each pick of columns from [t, *names].

    Of the run, the variable and the task, the first that differs among the curves gets the
    colours, and the rest get the dashes.
    """
    found = []
    for result, run, task in drawn:
        assert isinstance(result, CurveResult)
        _, places, values = result.samples(shown_expressions(result.model, view.names), view.at)
        table = np.column_stack([places, values])
        if view.times:
            table = table[(places >= view.times[0]) & (places <= view.times[1])]
        found += [((run, view.names[p[1] - 1], task), table[:, p], result.failure) for p in picks]
    telling = [k for k in range(3) if len({keys[k] for keys, _, _ in found}) > 1]
    return [
        Curve(
            points,
            "".join(keys[k] for k in telling[:1]),
            ", ".join(keys[k] for k in telling[1:]),
            failure,
        )
        for keys, points, failure in found
    ]
