"""What a posterior must say of itself."""

from collections.abc import Iterator
from itertools import combinations, compress
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from fodyn.analysis.fitting.fitted import Fitted
from fodyn.analysis.fitting.sampling.density import Density
from fodyn.analysis.fitting.sampling.diagnostics import GOOD_ESS, GOOD_R_HAT
from fodyn.analysis.fitting.sampling.modes import Modes
from fodyn.arrays import Floats, Integers

if TYPE_CHECKING:
    from fodyn.analysis.fitting.sampling.schedule import Chains

_MATTERS = 0.01  # of the mass
_COUNTED = 8000  # draws
_MOVED = 0.1  # standard deviations, by the solver's error
_HARDLY_NARROWER = 0.8  # of the prior's width


def doubts(chains: "Chains", modes: Modes, fitted: Fitted) -> list[str]:
    density = chains.density
    places = chains.places.reshape(-1, density.size)
    values = density.values(places)
    return [
        *_of_the_mixing(chains),
        *_of_the_step(chains),
        *_of_the_modes(density, modes, places),
        *_of_the_widths(density, values),
        *_of_a_conflict(density, values, fitted),
    ]


def _of_the_mixing(chains: "Chains") -> Iterator[str]:
    poor = {
        name: own
        for name, own in zip(chains.density.priors, chains.mixing, strict=True)
        if not own.is_good
    }
    if not poor:
        return
    r_hat = max(own.r_hat for own in poor.values())
    ess = min(min(own.ess, own.ess_tail) for own in poor.values())
    verdict = "is rough" if r_hat < 1.05 and ess > GOOD_ESS / 4 else "is not to be trusted"
    faults = [
        f"R-hat reaches {r_hat:.5g}, above {GOOD_R_HAT}" * (r_hat > GOOD_R_HAT),
        f"the effective sample size falls to {int(ess)}, below {GOOD_ESS}" * (ess < GOOD_ESS),
    ]
    yield (
        f"the posterior {verdict}, since the walkers have not mixed in "
        f"{', '.join(poor)}: {', and '.join(filter(None, faults))}. Ask for more draws, narrow "
        "the priors, or fix what cannot be identified"
    )


def _of_the_step(chains: "Chains") -> Iterator[str]:
    if chains.step_error > _MOVED:
        scheme = chains.density.likelihood.scheme
        setting = "tolerance" if scheme.tolerance else "step"
        extent = f"{chains.step_error:.2g}" if chains.step_error < 2 else "several"
        yield (
            f"the error of {scheme} may move the posterior's means by {extent} standard "
            f"deviations. Try a smaller {setting}"
        )


def _of_the_modes(density: Density, modes: Modes, places: Floats) -> Iterator[str]:
    if len(modes.shares) == 1:
        return
    sketch, places = modes.sketch, places[:: max(1, len(places) // _COUNTED)]
    nearest = sketch.log_parts(places).argmax(axis=0)
    groups = _groups(modes, places)
    visits = np.bincount(groups[nearest], minlength=groups.max() + 1) / len(places)
    shares = np.bincount(groups, modes.shares)
    # Each is told by its largest mode. Even a tiny one matters if it adds much to a variance.
    largest = np.array([np.argmax(groups == group) for group in range(len(shares))])
    drawn = density.values(places)
    gaps = (density.values(sketch.centres[largest]) - drawn.mean(axis=0)) / drawn.std(axis=0)
    matters = (np.maximum(visits, shares) > _MATTERS) | (visits * (gaps**2).max(axis=1) > 0.2)
    shown = [group for group in np.argsort(-visits).tolist() if matters[group]]
    if len(shown) < 2:
        return
    tops = largest[shown]
    widths = np.diagonal(sketch.shapes[tops], axis1=1, axis2=2).sum(axis=0)
    clarity = sketch.centres[tops].var(axis=0) / widths
    k = int(clarity[: len(density.likelihood.problem.unknowns) or None].argmax())
    name, values = list(density.priors)[k], density.values(sketch.centres[tops])[:, k]
    found = []
    for group, value in zip(shown, values, strict=True):
        if visits[group] > _MATTERS / 10 or shares[group] <= _MATTERS:
            found.append(f"{_percent(visits[group])} near {name} = {value:.3g}")
        else:
            yield (
                f"the draws all but miss a mode near {name} = {value:.3g}, which may hold "
                f"{_percent(shares[group])} of the posterior. Sample it alone, with narrower bounds"
            )
    if len(found) > 1:
        yield (
            f"the posterior has {len(found)} separate modes, with {', '.join(found[:4])}"
            f"{', and more' * (len(found) > 4)}. Its means and intervals span them all"
        )


def _percent(share: float) -> str:
    return "nearly all" if share > 0.99 else f"{100 * share:.{2 if share > 0.09 else 1}g}%"


def _groups(modes: Modes, places: Floats) -> Integers:
    """A number for each mode, which it shares with those that a ridge joins it to."""
    groups = np.arange(len(modes.shares))
    for one, other in combinations(range(len(groups)), 2):
        if groups[one] != groups[other] and not _are_apart(modes, one, other, places):
            groups[groups == groups[other]] = groups[one]
    return np.unique(groups, return_inverse=True)[1]


def _are_apart(modes: Modes, one: int, other: int, places: Floats) -> bool:
    """Whether the draws thin out on the way from one to the other, as they do not on a ridge."""
    start, end = modes.sketch.centres[[one, other]]
    across = np.linalg.solve(modes.sketch.shapes[one] + modes.sketch.shapes[other], end - start)
    along = (places - start) @ across / ((end - start) @ across)
    counts, _ = np.histogram(along, bins=9, range=(-1 / 16, 17 / 16))
    return bool(counts[1:-1].min() <= min(counts[0], counts[-1]) / 2)


def _of_the_widths(density: Density, values: Floats) -> Iterator[str]:
    """By the middle 80%. A posterior far out in its prior's tail has been moved by the data."""
    shares = np.array([0.005, 0.1, 0.9, 0.995])
    least, low, high, most = density.prior_quantiles(np.tile(shares[:, None], density.size))
    first, median, last = np.quantile(values, [0.1, 0.5, 0.9], axis=0)
    wide = (last - first > _HARDLY_NARROWER * (high - low)) & (least < median) & (median < most)
    for name in compress(density.priors, wide):
        yield (
            f"the posterior of {name} is hardly narrower than its prior, "
            f"{density.priors[name]}, so that prior sets its interval more than the data do"
        )


def _of_a_conflict(density: Density, values: Floats, fitted: Fitted) -> Iterator[str]:
    """Under flat priors, twice a draw's fall from the summit is about chi-squared."""
    some = values[:: max(1, len(values) // 256)]
    heights = density.under(fitted.scheme).log_likelihood(some)
    fall = fitted.log_likelihood - np.quantile(heights, 0.9, method="higher")
    if 2 * fall > special.chdtri(density.size, 0.001) and fitted.curvature.left_over.min() > 1.5:
        yield (
            "the priors hold the posterior away from the best fit: nine in ten draws have a "
            f"log-likelihood that is lower by {fall:.3g} or more. Check the priors"
        )
