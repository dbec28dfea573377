"""The slip of data in other units than the model's, such as counts against shares."""

from dataclasses import replace

import numpy as np

from fodyn.analysis.fitting.fit import Fit
from fodyn.errors import excerpt
from fodyn.output.numbers import real

_APART = 10
_FEWEST = 5  # values, since fewer may have one sign by chance


def with_scale_checked(found: Fit) -> Fit:
    """A fit that comes nowhere near its data says nothing of memory."""
    observations, warnings = found.fitted.problem.observations, []
    for series, part in zip(observations.series, observations.parts, strict=True):
        seen, fitted = series.values, found.fitted.means[part]
        sizes = float(np.abs(seen).mean()), float(np.abs(fitted).mean())
        has_one_sign = seen.min() >= 0 or seen.max() <= 0  # noise about 0 dwarfs a good fit too
        if has_one_sign and len(seen) >= _FEWEST and max(sizes) > _APART * min(sizes) > 0:
            warnings.append(
                f"{excerpt(series.column)} is about {real(sizes[0], 2)} in size, and its best fit "
                f"{real(sizes[1], 2)}, so the estimates mean little. Check the bounds, the initial "
                "values and the units: counts against shares need a factor in what is observed"
            )
    if warnings and found.comparison:
        reason = "the fit is not of the data's size"
        comparison = replace(found.comparison, verdict="inconclusive", reason=reason)
        found = replace(found, comparison=comparison)
    return replace(found, warnings=[*warnings, *found.warnings])
