"""What is believed of an unknown before the data are seen."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from scipy import special

from fodyn.analysis.fitting.problem import FitProblem
from fodyn.analysis.sensitivity.ranges import Range
from fodyn.arrays import Floats
from fodyn.errors import InputError, excerpt, unknown, within
from fodyn.model.value_types import read_number
from fodyn.reading.schema import describe

_LEAST_MASS = 1e-15  # within the bounds: what lies beyond 8 standard deviations


@dataclass(frozen=True)
class Prior:
    """Each family is a subclass. `cut` gives it bounds, within which its methods then work."""

    arguments: tuple[float, ...]
    text: str = field(default="", compare=False)  # as it was written
    low: float = -math.inf
    high: float = math.inf

    family: ClassVar[str]
    takes: ClassVar[tuple[str, ...]]

    @staticmethod
    def read(text: object) -> "Prior":
        if not (call := isinstance(text, str) and re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", text)):
            raise InputError(f"expected a prior such as normal(1, 0.5), but found {describe(text)}")
        if not (kind := FAMILIES.get(call[1].lower())):
            raise InputError(unknown("prior", call[1], FAMILIES))
        parts = _split(call[2])
        if len(parts) != len(kind.takes) or not all(parts):
            form = f"{kind.family}({', '.join(kind.takes)})"
            raise InputError(f"expected {form}, but found {excerpt(call[0].strip())}")
        written = f"{kind.family}({', '.join(parts)})"
        prior = kind(tuple(map(read_number, parts)), written)
        if fault := prior.fault():
            raise InputError(f"in {excerpt(written)}, {fault}")
        return prior

    def __str__(self) -> str:
        numbers = (f"{x:g}" if float(f"{x:g}") == x else repr(x) for x in self.arguments)
        return self.text or f"{self.family}({', '.join(numbers)})"

    def fault(self) -> str:
        return "" if self.arguments[-1] > 0 else f"the {self.takes[-1]} must be above 0"

    @property
    def support(self) -> tuple[float, float]:
        return 0, math.inf

    def cut(self, bounds: Range) -> "Prior":
        low, high = max(bounds.low, self.support[0]), min(bounds.high, self.support[1])
        prior = type(self)(self.arguments, self.text, low, high)
        if not (low < high and prior.reach() > _LEAST_MASS):
            raise InputError(
                f"{excerpt(str(self))} has no mass from {bounds.low:g} to {bounds.high:g}, which "
                f"are the bounds of {excerpt(bounds.name)}"
            )
        return prior

    def reach(self) -> float:
        """The mass beyond the nearer bound, so that a vague prior passes with narrow bounds."""
        return 1

    def log_density(self, values: Floats) -> Floats:
        """Up to a constant."""
        raise NotImplementedError

    def quantile(self, shares: Floats) -> Floats:
        raise NotImplementedError


class _Uniform(Prior):
    family, takes = "uniform", ("from", "to")

    def fault(self) -> str:
        return "" if self.arguments[0] < self.arguments[1] else "the lower end must come first"

    @property
    def support(self) -> tuple[float, float]:
        return self.arguments[0], self.arguments[1]

    def log_density(self, values: Floats) -> Floats:
        return np.zeros_like(values)

    def quantile(self, shares: Floats) -> Floats:
        return self.low + shares * (self.high - self.low)


class _Normal(Prior):
    family, takes = "normal", ("mean", "sd")

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _scores(self, values: Floats) -> Floats:
        return (values - self.arguments[0]) / self.arguments[1]

    def _values(self, scores: Floats) -> Floats:
        return self.arguments[0] + self.arguments[1] * scores

    @np.errstate(all="ignore")
    def _ends(self) -> Floats:
        return self._scores(np.array([self.low, self.high]))

    def reach(self) -> float:
        return float(special.ndtr(self._ends() * [-1, 1]).min())

    def log_density(self, values: Floats) -> Floats:
        return -0.5 * self._scores(values) ** 2

    def quantile(self, shares: Floats) -> Floats:
        if np.ptp(ends := self._ends()) < 1e-6:  # so vague that it is flat within the bounds
            return self._values(ends[0] + shares * np.ptp(ends)).clip(self.low, self.high)
        side = -1 if ends[0] > 0 else 1  # only the lower tail keeps its digits
        first, last = special.ndtr(side * ends)
        scores = side * special.ndtri(first + shares * (last - first))
        return self._values(scores).clip(self.low, self.high)


class _Lognormal(_Normal):
    family, takes = "lognormal", ("mu", "sigma")

    @property
    def support(self) -> tuple[float, float]:
        return 0, math.inf

    def _scores(self, values: Floats) -> Floats:
        return super()._scores(np.log(values))

    def _values(self, scores: Floats) -> Floats:
        return np.exp(super()._values(scores))

    def log_density(self, values: Floats) -> Floats:
        return super().log_density(values) - np.log(values)


class _Exponential(Prior):
    family, takes = "exponential", ("rate",)

    def reach(self) -> float:
        return math.exp(-self.arguments[0] * self.low)

    def log_density(self, values: Floats) -> Floats:
        return -self.arguments[0] * values

    def quantile(self, shares: Floats) -> Floats:
        [rate] = self.arguments
        return self.low - np.log1p(shares * math.expm1(-rate * (self.high - self.low))) / rate


FAMILIES = {kind.family: kind for kind in (_Normal, _Lognormal, _Exponential, _Uniform)}


def _split(text: str) -> list[str]:
    """At the commas that are in no brackets."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if letter == "," and not depth:
            parts.append("")
        else:
            parts[-1] += letter
    return [" ".join(part.split()) for part in parts]


def priors_of(problem: FitProblem, stated: Mapping[str, Prior]) -> dict[str, Prior]:
    """Of the unknowns and then the unknown spreads, each cut off at its bounds."""
    ranges = [*problem.unknowns, *(problem.spreads[k] for k in problem.unknown_spreads)]
    usual: dict[str, Prior] = {own.name: _Uniform(own[1:]) for own in ranges}
    for k in problem.unknown_spreads:
        if (name := problem.spreads[k].name) not in problem.stated_spreads:
            usual[name] = _Exponential((float(f"{1 / _size_of_a_spread(problem, k):.2g}"),))
        else:
            usual[name] = _Uniform(problem.stated_spreads[name])
    with within("prior"):
        for name in stated:
            if name not in usual:
                raise InputError(
                    f"only what is estimated has a prior: {unknown('name', name, usual)}"
                )
        return {own.name: stated.get(own.name, usual[own.name]).cut(own) for own in ranges}


def _size_of_a_spread(problem: FitProblem, series: int) -> float:
    """A sigma is at most about the data's own, which is what a constant model would leave."""
    if problem.noise.spread != "sigma":
        return 1
    values = problem.noise.scaled(problem.observations.series[series].values)
    return float(values.std() if np.ptp(values) else abs(values[0]) or 1)
