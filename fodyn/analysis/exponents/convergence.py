"""Bounds on a run's exponents, from their scatter and from a finer step."""

from collections.abc import Callable

import numpy as np

from fodyn import limits
from fodyn.analysis.exponents.estimator import Spectrum
from fodyn.analysis.exponents.lyapunov import Exponents
from fodyn.model.intervals import Enclosure
from fodyn.solvers.scheme import Scheme

_DEVIATIONS = 5  # Student's t with 8 segments exceeds this once in 600 times
_SECONDS = 2  # for a run at less than half the step


def enclosed_exponents(
    run: Exponents, at_step: Callable[[Scheme], Spectrum] | None
) -> list[Enclosure]:
    """`at_step` repeats the run. Without it, the bounds are those of the scheme's own exponents."""
    coarse = fine = run.spectra[0]
    for factor in (2, 4, 16, 64, 256) if at_step else ():
        scheme = run.scheme.refined(factor)
        seconds = scheme.seconds(run.model) * (1 + len(run.model.variables))
        if not at_step or scheme.steps > limits.STEPS or (factor > 2 and seconds > _SECONDS):
            break
        coarse, fine = fine, at_step(scheme)
        if _is_sound(coarse) or (fine.stop and fine.stop.cause != "step"):
            break
    errors = _DEVIATIONS * np.array(fine.uncertainties)
    if at_step and _is_sound(fine) and coarse.exponents and coarse is not fine:
        errors += np.abs(np.subtract(fine.exponents, coarse.exponents))
    elif at_step or fine.lost_precision:
        errors += np.inf
    return list(map(Enclosure.around, fine.exponents, errors))


def _is_sound(spectrum: Spectrum) -> bool:
    return bool(spectrum.exponents) and not (spectrum.stiff or spectrum.lost_precision)
