"""A range of one parameter, or of the order, and the points of a grid of such ranges."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from fodyn import limits
from fodyn.arrays import Floats
from fodyn.errors import InputError, unknown
from fodyn.model.evaluation import Evaluator
from fodyn.model.expression import symbols
from fodyn.model.model import ORDER, Model, read_order
from fodyn.model.tokens import read_name
from fodyn.model.value_types import read_count, read_number
from fodyn.reading.schema import describe


@dataclass(frozen=True)
class Axis:
    """`count` evenly spaced values of `name`, both ends included."""

    name: str
    first: float
    last: float
    count: int

    @classmethod
    def read(cls, text: object) -> Self:
        if isinstance(text, cls):
            return text
        parts = isinstance(text, str) and re.fullmatch(r"([^=]+)=([^:]+):([^:]+):([^:]+)", text)
        if not parts:
            raise InputError(
                f"expected NAME=FROM:TO:COUNT, such as a0=0.25:0.5:500, but found {describe(text)}"
            )
        first, last, count = read_number(parts[2]), read_number(parts[3]), read_count(parts[4])
        if (count == 1) != (first == last) or not math.isfinite(last - first):
            raise InputError("expected two different ends and a count of 2 or more")
        _require_few_enough(count)
        return cls(read_name(parts[1].strip()), first, last, count)

    def __str__(self) -> str:
        return f"{self.name}={self.first!r}:{self.last!r}:{self.count}"

    @property
    def values(self) -> Floats:
        return np.linspace(self.first, self.last, self.count)

    def is_order(self, model: Model) -> bool:
        return self.name == ORDER and ORDER not in model.parameters


@dataclass(frozen=True)
class Points:
    """Many variants of one model."""

    parameters: Floats  # (points, parameters), in the model's order
    orders: Floats  # (points, variables)

    @classmethod
    def of(cls, model: Model, axes: Sequence[Axis] = ()) -> Self:
        """The grid of `axes`, the last varying fastest. With no axes, the model's own point."""
        check_axes(model, axes)
        count = math.prod(axis.count for axis in axes)
        grids = np.meshgrid(*(axis.values for axis in axes), indexing="ij")
        orders, changes = np.tile(model.orders, (count, 1)), {}
        for axis, grid in zip(axes, grids, strict=True):
            if axis.is_order(model):
                orders[:] = grid.reshape(-1, 1)
            else:
                changes[axis.name] = grid.ravel()
        values = Evaluator(model.parameters_in(*changes))(changes)
        return cls(np.broadcast_to(values, (count, len(model.parameters))).copy(), orders)

    def __len__(self) -> int:
        return len(self.orders)

    def __getitem__(self, rows: slice | Sequence[int]) -> "Points":
        return Points(self.parameters[rows], self.orders[rows])


def check_axes(model: Model, axes: Sequence[Axis]) -> None:
    names = [axis.name for axis in axes]
    if len(set(names)) < len(names):
        raise InputError(f"'{names[0]}' is swept twice; expected two different names", ("sweep",))
    try:
        _require_few_enough(math.prod(axis.count for axis in axes))
        for axis in axes:
            if axis.is_order(model):
                read_order(axis.first)
                read_order(axis.last)
            elif axis.name not in model.parameters:
                raise InputError(unknown("parameter", axis.name, [*model.parameters, ORDER]))
            elif axis.name not in symbols(model.right_sides_in(*names)):
                raise InputError(f"no equation depends on '{axis.name}', so nothing would change")
    except InputError as error:
        raise InputError(error.reason, ("sweep",)) from None


def _require_few_enough(count: int) -> None:
    if count > limits.SWEEP_POINTS:
        raise InputError(f"{count:,} points are more than the limit of {limits.SWEEP_POINTS:,}")
