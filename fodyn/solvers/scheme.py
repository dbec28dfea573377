"""How to step: the method, the step and the end time, checked against a model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fodyn import limits
from fodyn.arrays import Floats
from fodyn.errors import InputError, unknown, within
from fodyn.model.axis import Axis, check_axes
from fodyn.model.compilation import require_compilable
from fodyn.model.fields import read_count, read_positive
from fodyn.model.model import Model
from fodyn.solvers.field import System
from fodyn.solvers.grunwald import GRUNWALD
from fodyn.solvers.heun import HEUN
from fodyn.solvers.homotopy import HOMOTOPY
from fodyn.solvers.method import Method, Series
from fodyn.solvers.pece import PECE
from fodyn.solvers.trapezoid import TRAPEZOID

METHODS: dict[str, Method] = {
    "pece": PECE,
    "heun": HEUN,
    "grunwald": GRUNWALD,
    "trapezoid": TRAPEZOID,
    "homotopy": HOMOTOPY,
}


@dataclass(frozen=True)
class Scheme:
    method: str
    step: float
    end: float
    terms: int = 2
    squared_gamma: bool = False

    @classmethod
    def of(
        cls,
        model: Model,
        method: str = "pece",
        step: float | None = None,
        end: float | None = None,
        terms: int | None = None,
        squared_gamma: bool = False,
    ) -> Self:
        """A scheme that can solve `model`. The step and end time default to the model's."""
        if method not in METHODS:
            raise InputError(unknown("method", str(method), METHODS), ("method",))
        with within("step"):
            step = model.step if step is None else read_positive(step)
        with within("end"):
            end = model.end if end is None else read_positive(end)
        with within("terms"):
            scheme = cls(
                method, step, end, 2 if terms is None else read_count(terms), squared_gamma
            )
        if method != "homotopy" and (terms is not None or squared_gamma):
            key = "squared_gamma" if squared_gamma else "terms"
            raise InputError(f"belongs to the method homotopy, not to {method}", (key,))
        scheme.check(model)
        return scheme

    @property
    def steps(self) -> int:
        """The run stops at the first step that reaches the end time."""
        return self.steps_until(self.end)

    def steps_until(self, time: float) -> int:
        return math.ceil(time / self.step * (1 - 1e-12))

    @property
    def keeps_memory(self) -> bool:
        return bool(METHODS[self.method].rules)

    def series(self, orders: Floats) -> Series:
        return Series() if self.keeps_memory else Series.of(self.terms, self.squared_gamma, orders)

    def expected_order(self, q: float) -> float:
        if self.keeps_memory or q < 1:
            return METHODS[self.method].convergence(q)
        return 1 if self.squared_gamma else self.terms

    def refined(self, factor: int) -> Self:
        """The same run at a fraction of the step."""
        return replace(self, step=self.step / factor, end=self.steps * self.step)

    def check_along(self, model: Model, axes: Sequence[Axis]) -> None:
        check_axes(model, axes)
        for axis in axes:
            if axis.is_order(model):
                self.check(model.replace(order=max(axis.first, axis.last)))

    def check(self, model: Model) -> None:
        if self.step > self.end:
            reason = f"the step {self.step:g} is longer than the end time {self.end:g}"
            raise InputError(reason, ("step",))
        if self.end / self.step > limits.STEPS:
            raise InputError(
                f"an end time of {self.end:g} at step {self.step:g} is more than the limit of "
                f"{limits.STEPS:,} steps",
                ("end",),
            )
        if self.terms > limits.SERIES_TERMS:
            raise InputError(f"more than the limit of {limits.SERIES_TERMS} terms", ("terms",))
        if self.squared_gamma and self.terms != 2:
            raise InputError("the printed variant has exactly 2 terms", ("terms",))
        if model.initial is None:
            reason = f"a run needs the values of {', '.join(model.variables)} at t = 0"
            raise InputError(reason, ("initial",))
        for name, q, rate in zip(model.variables, model.orders, model.initial_rate, strict=True):
            if q > 1 and not METHODS[self.method].above_order_one:
                able = " or ".join(n for n, m in METHODS.items() if m.above_order_one)
                reason = f"{self.method} takes orders up to 1, not {q:g}. Use {able}"
                raise InputError(reason, ("method",))
            if q > 1 and rate is None:
                raise InputError(
                    f"{name} has order {q:g}, above 1, so it also needs its derivative at t = 0. "
                    "Give initial_rate (--initial-rate)",
                    ("order",),
                )
        with within("method"):
            series = self.series(np.array([model.orders]))
            require_compilable(METHODS[self.method].derived(System.of(model), series))
