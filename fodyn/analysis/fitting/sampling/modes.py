"""The posterior's modes, and Laplace's approximation about each.

Priors can move the likelihood's summits, or make others, so these are only among the starts.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fodyn.analysis.fitting.likelihood import defined, quietly
from fodyn.analysis.fitting.sampling.density import Density
from fodyn.analysis.fitting.sampling.mixture import Mixture, spared
from fodyn.arrays import Floats
from fodyn.errors import InputError

_SCREENED, _CLIMBED = 256, 16  # draws from the priors
_ITERATIONS = 100
_DAMPINGS = np.array([0, 0, 0, 1e-6, 1e-4, 1e-2, 1, 100])  # tried at once
_LENGTHS = np.array([2, 1, 0.3, 1, 1, 1, 1, 1])
_LONGEST_STEP = 2.0
_NUDGE = 1e-6
_LEAST_BEND = 0.1  # the tails of a flat prior are straight, and yet end within a few units
_NEGLIGIBLE = 1e-6  # of the largest mass, which leaves room for Laplace's error


@dataclass(frozen=True)
class Modes:
    """The most massive first."""

    sketch: Mixture
    heights: Floats
    shares: Floats  # of the mass, roughly

    @property
    def floor(self) -> float:
        """The height below which hardly any mass lies, about any of them."""
        return float(self.heights.min() - special.chdtri(self.sketch.centres.shape[1], 1e-6) / 2)


def find_modes(density: Density, summits: Floats, random: np.random.Generator) -> Modes:
    """From these rows of values, and from draws of the priors."""
    drawn = density.places(density.prior_quantiles(random.random((_SCREENED, density.size))))
    starts = np.concatenate(
        [density.places(summits), drawn[np.argsort(-density(drawn))[:_CLIMBED]]]
    )
    places, heights = _climbed(density, starts)
    if not len(places):
        raise InputError("no run that the priors allow can give the data. Widen them", ("prior",))
    shapes = np.asarray(np.linalg.inv(_slopes_and_bends(density, places)[1]), float)
    every = Mixture(np.ones(len(places)), places, shapes)
    distances, distinct = every.squared_distances(places), list[int]()
    for row in np.argsort(-heights).tolist():
        if not (distances[distinct, row] < 4).any():
            distinct.append(row)
    shares = np.zeros(len(places))
    shares[distinct] = special.softmax((heights + every.log_volumes)[distinct])
    kept = np.argsort(-shares)[: np.sum(shares > _NEGLIGIBLE * shares.max())]
    sketch = Mixture(spared(shares[kept]), places[kept], shapes[kept])
    return Modes(sketch, heights[kept], shares[kept])


@quietly
def _climbed(density: Density, starts: Floats) -> tuple[Floats, Floats]:
    """Places and heights, by Fisher scoring with Marquardt's damping."""
    heights = density(starts)
    places, heights = starts[np.isfinite(heights)], heights[np.isfinite(heights)]
    rows = np.arange(len(places))
    for _ in range(_ITERATIONS):
        if not len(rows):
            break
        slopes, bends = _slopes_and_bends(density, places[rows])
        damped = bends[:, None] * (1 + _DAMPINGS[:, None, None] * np.eye(density.size))
        steps = np.nan_to_num(np.linalg.solve(damped, slopes[:, None, :, None])[..., 0])
        steps *= np.minimum(_LENGTHS, _LONGEST_STEP / np.abs(steps).max(axis=2))[..., None]
        tried = places[rows, None] + steps
        reached = density(tried.reshape(-1, density.size)).reshape(len(rows), -1)
        gains, best = reached.max(axis=1) - heights[rows], reached.argmax(axis=1)
        better = gains > 0
        places[rows[better]] = tried[better, best[better]]
        heights[rows[better]] += gains[better]
        # An ascent is given up once its pace could not bring it near the highest.
        rows = rows[gains > np.maximum(3e-3, (heights.max() - heights[rows] - 30) / 300)]
    return places, heights


@quietly
def _slopes_and_bends(density: Density, places: Floats) -> tuple[Floats, Floats]:
    """The gradient, and Fisher's information plus the priors' curvature."""
    likelihood, (rows, size) = density.likelihood, places.shape
    nudge = _NUDGE * (10 if likelihood.scheme.tolerance else 1)
    moved = places[:, None] + nudge * np.eye(size + 1, size, -1)  # the first stays
    means, spreads = (
        own.reshape(rows, size + 1, -1)
        for own in density.means_and_spreads(density.values(moved.reshape(-1, size)))
    )
    heights = likelihood.log(means, spreads)
    held = np.broadcast_to(means[:, :1], means.shape)
    noise = np.log(likelihood.problem.noise.deviation(held, spreads[..., likelihood.series_of]))
    # A normal observation tells (d mean / sd)^2 + 2 (d log sd)^2.
    changes = [
        likelihood.gaps(means[:, 1:], means[:, :1], spreads[:, :1]),
        np.sqrt(2) * (noise[:, 1:] - noise[:, :1]),
    ]
    roots = defined(np.concatenate(changes, axis=2) / nudge)
    information = roots @ roots.swapaxes(1, 2)

    gap = 1e-3
    around = places + gap * np.array([-1, 0, 1])[:, None, None]
    left, middle, right = density.values_and_prior_terms(around)[1]
    slopes = defined((heights[:, 1:] - heights[:, :1]) / nudge + (right - left) / (2 * gap))
    bends = np.maximum(defined((2 * middle - left - right) / gap**2), _LEAST_BEND)
    unseen = 1e-10 * np.diagonal(information, axis1=1, axis2=2)  # by finite differences
    return slopes, information + (bends + unseen)[:, None] * np.eye(size)
