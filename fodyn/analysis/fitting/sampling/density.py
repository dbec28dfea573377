"""The posterior's density, in coordinates that have no bounds."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from fodyn.analysis.fitting.likelihood import Likelihood, quietly
from fodyn.analysis.fitting.priors import Prior
from fodyn.arrays import Floats
from fodyn.solvers.scheme import Scheme


class Density:
    """A place is log((value - low)/(high - value)), so near a bound of 0 it is a logarithm.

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
        inward = (self._high - self._low) * special.expit(-np.abs(places))
        return np.asarray(np.where(places < 0, self._low + inward, self._high - inward))

    def places(self, values: Floats) -> Floats:
        """What is on a bound, or beyond it, is moved a little inside."""
        margin = 1e-6 * (self._high - self._low)
        gaps = values - self._low, self._high - values
        above, below = (np.where(gap > 0, gap, margin) for gap in gaps)
        return np.asarray(np.log(above / below))

    def prior_quantiles(self, shares: Floats) -> Floats:
        columns = zip(self.priors.values(), shares.T, strict=True)
        return np.stack([prior.quantile(own) for prior, own in columns], axis=1)

    @quietly
    def prior_terms(self, places: Floats, values: Floats) -> Floats:
        """The logarithm of each prior's density, with that of d value / d place."""
        distance = np.abs(places)
        terms = -distance - 2 * np.log1p(np.exp(-distance))
        for column, prior in enumerate(self.priors.values()):
            terms[..., column] += prior.log_density(values[..., column])
        return np.asarray(terms)

    def means_and_spreads(self, values: Floats) -> tuple[Floats, Floats]:
        spreads = np.tile(self._known_spreads, (len(values), 1))
        spreads[:, self._unknown_spreads] = values[:, self._inputs :]
        return self.likelihood.means(values[:, : self._inputs]), spreads

    def log_likelihood(self, values: Floats) -> Floats:
        return self.likelihood.log(*self.means_and_spreads(values))

    @quietly
    def __call__(self, places: Floats) -> Floats:
        """The logarithm for each row, up to a constant. It is -inf where a run diverges."""
        values = self.values(places)
        total = self.log_likelihood(values) + self.prior_terms(places, values).sum(axis=1)
        return np.where(np.isfinite(total), total, -np.inf)
