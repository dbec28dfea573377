"""A fitted curve between and beyond the observations, with its 95% band and that of the noise."""

import math
from typing import NamedTuple

import numpy as np

from fodyn.analysis.fitting.curvature import TAILS
from fodyn.analysis.fitting.fitted import Fitted
from fodyn.analysis.fitting.likelihood import quietly
from fodyn.analysis.fitting.prediction import Predictor
from fodyn.arrays import Flags, Floats

_TIMES, _MOST_ITERATES, _MOST_DRAWS = 500, 5000, 400
_NUDGE = 1e-5  # of a coordinate


class Band(NamedTuple):
    """Each array of values has the series first and the times last."""

    times: Floats
    curves: Floats
    limits: Floats  # (series, 2, times): where the true curve lies
    scatter: Floats  # the same for an observation, if the fitted curve is the true one


def curve_times(fitted: Fitted, end: float | None) -> Floats:
    """A map has values only at its iterates."""
    problem, step = fitted.problem, fitted.scheme.step
    end = max(end or 0, float(problem.observations.times.max()))
    if problem.model.derivative.is_map:
        last = math.floor(end / step + 1e-7)
        return step * np.unique(np.linspace(0, last, min(last + 1, _MOST_ITERATES)).round())
    return np.union1d(np.linspace(0, end, _TIMES), problem.observations.times)


def curves_of(fitted: Fitted, times: Floats, values: Floats) -> Floats:
    """(rows, series, times), for rows of values of the unknowns."""
    count = len(fitted.problem.observations.series)
    predict = Predictor(fitted.problem, fitted.scheme, times=[times] * count)
    return predict(values).reshape(len(values), count, len(times))


@quietly
def band_of(fitted: Fitted, end: float | None = None, draws: Floats | None = None) -> Band:
    """From a posterior's `draws` of the unknowns, or else linearised about the fit."""
    times, noise = curve_times(fitted, end), fitted.problem.noise
    if draws is None:
        curves, limits = _linearised(fitted, times)
    else:
        rows = np.linspace(0, len(draws) - 1, min(len(draws), _MOST_DRAWS)).astype(int)
        found = curves_of(fitted, times, np.vstack([fitted.values, draws[rows]]))
        curves, limits = found[0], np.quantile(found[1:], TAILS, axis=0)
    scatter = [noise.quantile(share, curves, fitted.spreads[:, None]) for share in TAILS]
    return Band(times, curves, limits.swapaxes(0, 1), np.stack(scatter, axis=1))


def _linearised(fitted: Fitted, times: Floats) -> tuple[Floats, Floats]:
    """The delta method, on the logarithm of values that must be positive."""
    space, [summit] = fitted.problem.space, fitted.best.coordinates
    nudges = np.where(summit + _NUDGE > space.last, -_NUDGE, _NUDGE)
    found = curves_of(fitted, times, space.values(np.vstack([summit, summit + np.diag(nudges)])))
    curves, slopes = found[0], (found[1:] - found[0]) / nudges[:, None, None]

    def reach(chosen: Flags | bool = True) -> Floats:
        own = slopes * np.reshape(chosen, (-1, 1, 1))
        variances = np.einsum("ist,ij,jst->st", own, fitted.curvature.covariance, own)
        return np.asarray(_deviations(fitted) * np.sqrt(variances.clip(0)))

    both_ways = np.multiply.outer([-1, 1], reach())
    if not fitted.problem.noise.is_positive:
        return curves, curves + both_ways
    limits = np.where(curves > 0, curves * np.exp(both_ways / curves), curves + both_ways)
    # Memory adds a power-law tail to an exponential one, and does not multiply it.
    orders = fitted.problem.are_orders
    ceiling = curves * np.exp(reach(~orders) / curves) + reach(orders)
    limits[1] = np.where(curves > 0, np.minimum(limits[1], ceiling), limits[1])
    return curves, limits


def _deviations(fitted: Fitted) -> float:
    """To an end of the band. With an estimated noise, as many as Student's interval has."""
    threshold = fitted.curvature.threshold(np.ones(len(fitted.problem.unknowns)))
    if not fitted.problem.unknown_spreads:
        return math.sqrt(threshold)
    count = len(fitted.problem.observations)
    return math.sqrt(count * math.expm1(threshold / count))
