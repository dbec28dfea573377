"""Results that are drawn as one variable along a sweep, and can be laid over one another."""

from collections.abc import Sequence
from typing import ClassVar

from fodyn.errors import InputError
from fodyn.model.model import Model
from fodyn.tasks.options import Watching
from fodyn.tasks.result import Result, View


class DiagramResult(Result):
    plots: ClassVar = {"diagram": ("show",)}

    @staticmethod
    def shown_names(model: Model, options: Watching, plot: str) -> Sequence[str]:
        return [options.variable or model.variables[0]]

    @staticmethod
    def check_view(task: str, model: Model, options: Watching, view: View) -> None:
        if len(view.names) != 1 or view.names[0] not in model.variables:
            reason = f"expected one of the variables {', '.join(model.variables)}"
            raise InputError(reason, ("show",))
