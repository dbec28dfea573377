"""The posterior's density, in coordinates that have no bounds."""

from collections.abc import Mapping

import numpy as np

from fodyn.analysis.fitting.likelihood import Likelihood, quietly
from fodyn.analysis.fitting.priors import Prior
from fodyn.arrays import Floats
from fodyn.solvers.scheme import Scheme

_SHARPNESS = 16


def _log_shares(places: Floats) -> Floats:
    """log(expit(k place))/k. SciPy's log_expit takes several times as long."""
    rounding = np.log1p(np.exp(-_SHARPNESS * np.abs(places)))
    return np.asarray(np.minimum(places, 0) - rounding / _SHARPNESS)


class Density:
    """A place is the logarithm of a value's share of its range, until that is nearly 1.

    There it turns to run to infinity: share^k = expit(k place). So a ridge such as
    a b = constant is straight nearly up to the bounds, where the logit, with k = 1, bends it.
    Arrays of places and of values have the unknowns and then the unknown spreads last.
    """

    def __init__(self, likelihood: Likelihood, priors: Mapping[str, Prior]) -> None:
        self.likelihood, self.priors, self.size = likelihood, priors, len(priors)
        self._low, self._high = np.array([(own.low, own.high) for own in priors.values()]).T
        problem = likelihood.problem
        self._inputs, self._unknown_spreads = len(problem.unknowns), problem.unknown_spreads
        self._known_spreads = np.array([own.low for own in problem.spreads], float)

    def under(self, scheme: Scheme) -> "Density":
        return Density(self.likelihood.under(scheme), self.priors)

    def values(self, places: Floats) -> Floats:
        return self._at(_log_shares(places))

    def _at(self, log_shares: Floats) -> Floats:
        values = self._low + (self._high - self._low) * np.exp(log_shares)
        return np.asarray(np.minimum(values, self._high))

    def places(self, values: Floats) -> Floats:
        """What is on a bound, or beyond it, is moved a little inside."""
        shares = (values - self._low) / (self._high - self._low)
        logs = _SHARPNESS * np.log(np.select([shares <= 0, shares >= 1], [1e-6, 1 - 1e-4], shares))
        return np.asarray((logs - np.log(-np.expm1(logs))) / _SHARPNESS)

    def prior_quantiles(self, shares: Floats) -> Floats:
        columns = zip(self.priors.values(), shares.T, strict=True)
        return np.stack([prior.quantile(own) for prior, own in columns], axis=1)

    @quietly
    def values_and_prior_terms(self, places: Floats) -> tuple[Floats, Floats]:
        """A term is the logarithm of a prior's density, with that of d value / d place."""
        logs = _log_shares(places)
        values, terms = self._at(logs), (1 + _SHARPNESS) * logs - _SHARPNESS * places
        for column, prior in enumerate(self.priors.values()):
            terms[..., column] += prior.log_density(values[..., column])
        return values, terms

    def means_and_spreads(self, values: Floats) -> tuple[Floats, Floats]:
        spreads = self._known_spreads[None].repeat(len(values), axis=0)
        spreads[:, self._unknown_spreads] = values[:, self._inputs :]
        return self.likelihood.means(values[:, : self._inputs]), spreads

    def log_likelihood(self, values: Floats) -> Floats:
        return self.likelihood.log(*self.means_and_spreads(values))

    @quietly
    def __call__(self, places: Floats) -> Floats:
        """The logarithm for each row, up to a constant. It is -inf where a run diverges."""
        values, terms = self.values_and_prior_terms(places)
        total = self.log_likelihood(values) + terms.sum(axis=1)
        return np.where(np.isfinite(total), total, -np.inf)
