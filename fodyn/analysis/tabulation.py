"""How do a model's quantities depend on time or on a parameter?"""

from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from fodyn.analysis.stability.theorems import theory_scope
from fodyn.arrays import Floats
from fodyn.model.axis import Axis
from fodyn.model.evaluation import Evaluator
from fodyn.model.expression import TIME, Expr
from fodyn.model.model import ORDER, Model


@dataclass(frozen=True)
class Tabulation:
    model: Model
    axis: Axis
    names: tuple[str, ...]
    warnings: list[str] = field(default_factory=list)

    @property
    def values(self) -> Floats:
        """(values of the axis, names)."""
        return self.evaluate([self.model.theory.quantities[n].expression for n in self.names])

    def evaluate(self, expressions: list[Expr]) -> Floats:
        return Evaluator(expressions)(self.scope(self.axis.values))

    def scope(self, values: Floats) -> dict[str, ArrayLike]:
        """The names' values at any places on the axis."""
        model, name = self.model, self.axis.name
        scope = theory_scope(model, model.initial)
        if name in model.parameters:
            columns = Evaluator(model.parameters_in(name))({name: values}).T
            return scope | dict(zip(model.parameters, columns, strict=True))
        return scope | {TIME.name if name == "t" else ORDER: values}
