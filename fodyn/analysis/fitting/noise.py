"""How observations scatter about the model's values.

Arrays broadcast, with the observations along the last axis. Each series has one unknown spread,
except under Poisson noise.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from fodyn.arrays import Flags, Floats

_TINY = 1e-300


class Noise(ABC):
    name: str
    spread: str = ""  # what its unknown is called, in front of a column's name
    rival: str = ""  # the noise that is often meant in its place
    needs: str = "numbers"  # of the data
    is_positive = True  # whether the model's values must be

    def admits(self, seen: Floats) -> Flags:
        return np.isfinite(seen)

    def spread_bounds(self, seen: Floats) -> tuple[float, float]:
        """Far outside what data can mean."""
        return 1e-9, 1e3

    def scaled(self, values: Floats) -> Floats:
        """On the scale where the noise is added."""
        return values

    @abstractmethod
    def deviation(self, mean: Floats, spread: Floats) -> Floats:
        """The standard deviation, on that scale."""

    @abstractmethod
    def log_density(self, seen: Floats, mean: Floats, spread: Floats) -> Floats: ...

    @abstractmethod
    def quantile(self, share: float, mean: Floats, spread: Floats) -> Floats: ...

    @abstractmethod
    def best_spread(self, seen: Floats, mean: Floats, near: Floats | None) -> Floats:
        """For each row of `mean`. Without a value that is `near`, an estimate will do."""

    def least_deviation(self, seen: Floats) -> Floats | float:
        return 0

    def residuals(
        self, seen: Floats, mean: Floats, spread: Floats, least: Floats | float = 0
    ) -> Floats:
        """Pearson's: in standard deviations, which are taken as no less than `least`."""
        deviation = np.maximum(self.deviation(mean, spread), least)
        return np.asarray((self.scaled(seen) - self.scaled(mean)) / deviation)


class Normal(Noise):
    name, spread, rival, is_positive = "normal", "sigma", "lognormal", False

    def spread_bounds(self, seen: Floats) -> tuple[float, float]:
        size = float(np.abs(seen).max()) or 1.0
        return 1e-11 * size, 1e3 * size

    def deviation(self, mean: Floats, spread: Floats) -> Floats:
        return spread * np.ones_like(mean)

    def log_density(self, seen: Floats, mean: Floats, spread: Floats) -> Floats:
        gap = (self.scaled(seen) - self.scaled(mean)) / spread
        return np.asarray(-0.5 * gap**2 - np.log(math.sqrt(2 * math.pi) * spread))

    def quantile(self, share: float, mean: Floats, spread: Floats) -> Floats:
        return np.asarray(mean + spread * special.ndtri(share))

    def best_spread(self, seen: Floats, mean: Floats, near: Floats | None) -> Floats:
        return np.asarray(np.sqrt(np.mean((self.scaled(seen) - self.scaled(mean)) ** 2, axis=-1)))


class Lognormal(Normal):
    """The model gives the median, and sigma is the standard deviation of the logarithm."""

    name, rival, needs, is_positive = "lognormal", "normal", "numbers above 0", True

    def admits(self, seen: Floats) -> Flags:
        return seen > 0

    def spread_bounds(self, seen: Floats) -> tuple[float, float]:
        return 1e-11, 1e3

    def scaled(self, values: Floats) -> Floats:
        return np.log(values)

    def log_density(self, seen: Floats, mean: Floats, spread: Floats) -> Floats:
        return super().log_density(seen, mean, spread) - np.log(seen)

    def quantile(self, share: float, mean: Floats, spread: Floats) -> Floats:
        return np.asarray(mean * np.exp(spread * special.ndtri(share)))


class Poisson(Noise):
    """A mean below 0 can give only the count 0, and at the cost of its size.

    After an outbreak, the solver's error decides the sign of a daily count. That must be no wall.
    """

    name, needs = "poisson", "counts, which are whole numbers from 0 up"

    def admits(self, seen: Floats) -> Flags:
        return np.asarray((seen >= 0) & (seen == seen.round()))

    def least_deviation(self, seen: Floats) -> Floats:
        """Or else rounding would count for much where 0 is both expected and seen."""
        return np.where(seen == 0, 0.01, 0)

    def deviation(self, mean: Floats, spread: Floats) -> Floats:
        return np.sqrt(np.maximum(np.abs(mean), _TINY))

    def log_density(self, seen: Floats, mean: Floats, spread: Floats) -> Floats:
        return np.asarray(special.xlogy(seen, mean) - np.abs(mean) - special.gammaln(seen + 1))

    def quantile(self, share: float, mean: Floats, spread: Floats) -> Floats:
        return np.asarray(np.where(mean > 0, np.ceil(special.pdtrik(share, mean)), 0))

    def best_spread(self, seen: Floats, mean: Floats, near: Floats | None) -> Floats:
        return np.ones(mean.shape[:-1])


class NegativeBinomial(Poisson):
    """The variance is mean + dispersion mean^2."""

    name, spread = "negative_binomial", "dispersion"

    def deviation(self, mean: Floats, spread: Floats) -> Floats:
        return np.sqrt(np.maximum(np.abs(mean) + spread * mean**2, _TINY))

    def log_density(self, seen: Floats, mean: Floats, spread: Floats) -> Floats:
        size, odds = 1 / spread, spread * mean
        ways = -special.betaln(size, seen + 1) - np.log(size + seen)
        return np.asarray(ways + special.xlogy(seen, odds) - (size + seen) * np.log1p(np.abs(odds)))

    def quantile(self, share: float, mean: Floats, spread: Floats) -> Floats:
        from scipy.stats import nbinom  # slow to import

        return np.asarray(nbinom.ppf(share, 1 / spread, 1 / (1 + spread * mean)))

    def best_spread(self, seen: Floats, mean: Floats, near: Floats | None) -> Floats:
        """By Newton's method in its logarithm, or else by the moments."""
        ends = self.spread_bounds(seen)
        if near is None:
            excess = ((seen - mean) ** 2 - mean).sum(axis=-1) / (mean**2).sum(axis=-1)
            return np.asarray(np.fmax(np.minimum(excess, 10), 1e-3))  # 0/0 where all means are 0
        spread, moving, gap = near.copy(), np.arange(len(near)), 0.01
        for _ in range(30):
            around = spread[moving, None] * np.exp([-gap, 0, gap])[:, None, None]
            left, middle, right = self.log_density(seen, mean[moving], around).sum(axis=-1)
            slope, bend = (right - left) / (2 * gap), (2 * middle - left - right) / gap**2
            step = np.nan_to_num(slope / np.maximum(bend, np.abs(slope) / 2 + _TINY))
            spread[moving] = np.clip(spread[moving] * np.exp(step), *ends)
            moving = moving[(step * slope > 1e-5) & (spread[moving] > ends[0])]
            if not len(moving):
                break
        return spread


NOISES: dict[str, Noise] = {
    noise.name: noise for noise in (Normal(), Lognormal(), Poisson(), NegativeBinomial())
}
