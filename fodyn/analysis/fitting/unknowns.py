"""The bounds of what is estimated, and the coordinates in which it is searched for."""

from collections.abc import Sequence

import numpy as np

from fodyn.analysis.sensitivity.ranges import Range
from fodyn.arrays import Floats

_FROM_ZERO = 1e-4  # of a range that starts at 0: below this, its coordinate is linear
_ACROSS_ZERO = 0.03


class Space:
    """A coordinate is asinh(value/scale): the logarithm of a rate, yet able to reach 0.

    It is stretched so that its range is at least 1 wide. Arrays have the unknowns last.
    """

    def __init__(self, ranges: Sequence[Range], typical: Floats) -> None:
        """`typical` values, which may be NaN, show where a range is much wider than its value."""
        self.low, self.high = np.array([own[1:] for own in ranges]).reshape(-1, 2).T
        nearest, width = np.minimum(abs(self.low), abs(self.high)), self.high - self.low
        size = np.where(typical == 0, np.nan, abs(typical))
        from_zero = np.fmin(_FROM_ZERO * width, size)
        across_zero = np.fmin(_ACROSS_ZERO * width, np.nan_to_num(size, nan=1) / _ACROSS_ZERO)
        self._scale = np.select(
            [self.low * self.high > 0, nearest == 0], [nearest, from_zero], across_zero
        )
        first, last = np.arcsinh([self.low, self.high] / self._scale)
        self._stretch = 1 / np.minimum(last - first, 1)
        self.first, self.last = self.coordinates(self.low), self.coordinates(self.high)

    def coordinates(self, values: Floats) -> Floats:
        return np.asarray(self._stretch * np.arcsinh(values / self._scale))

    def values(self, coordinates: Floats) -> Floats:
        """A bound's coordinate gives exactly that bound."""
        inside = self._scale * np.sinh(coordinates / self._stretch)
        above = np.where(coordinates >= self.last, self.high, np.clip(inside, self.low, self.high))
        return np.asarray(np.where(coordinates <= self.first, self.low, above))

    def slopes(self, values: Floats) -> Floats:
        """d value / d coordinate."""
        return np.asarray(np.hypot(values, self._scale) / self._stretch)
