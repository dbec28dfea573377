"""The posterior as a table, a record and a corner plot."""

from collections.abc import Sequence
from decimal import Decimal
from functools import partial

import numpy as np

from fodyn.analysis.fitting.curvature import TAILS
from fodyn.analysis.fitting.fitted import Fitted
from fodyn.analysis.fitting.posterior import Posterior, Summary
from fodyn.output.blocks import Table
from fodyn.output.figures.corner import draw_corner
from fodyn.output.figures.panel import Panel
from fodyn.output.json_data import Record
from fodyn.output.numbers import right_digits
from fodyn.tasks.fit.figures import label_of

MOST_IN_A_CORNER = 10


def table(posterior: Posterior) -> Table:
    ends = (f"{share:.1%}" for share in TAILS)
    columns = ["", "Mean", "SD", *ends, "ESS", "R-hat"]
    rows = [[name, *_cells(own)] for name, own in posterior.summaries.items()]
    priors = "; ".join(f"{name} ~ {own.prior}" for name, own in posterior.summaries.items())
    note = (
        f"{len(posterior.draws):,} draws from {posterior.ensembles} separate ensembles of "
        f"{posterior.walkers} walkers, by {posterior.scheme}. A ± is the error of the sampling. "
        "ESS is the effective sample size, in the bulk or the tails if that is less. "
        f"The priors, cut off at the bounds: {priors}."
    )
    return Table("Posterior", columns, rows, note)


def _cells(own: Summary) -> list[str]:
    size = min(own.ess, own.ess_tail)
    return [
        _digits(own.mean, own.mean_error),
        _digits(own.sd, own.sd_error, fewest=1),
        *map(_digits, own.interval, own.interval_errors),
        f"{int(float(f'{size:.2g}')):,}",
        f"{own.r_hat:.3f}" if own.r_hat < 10 else "over 10",
    ]


def _digits(value: float, error: float, fewest: int = 2) -> str:
    """Those that are right. Where they are too few, the error is shown too."""
    text = right_digits(value, error)
    if text and (not error or len(Decimal(text).as_tuple().digits) >= fewest):
        return text
    rounded = Decimal(f"{error:.0e}")
    style = "f" if -7 < rounded.adjusted() < 6 else "e"
    return f"{Decimal(value).quantize(rounded):{style}} ± {rounded:{style}}"


def record(posterior: Posterior) -> Record:
    return {
        name: {
            "mean": own.mean,
            "sd": own.sd,
            "interval": own.interval,
            "ess": own.ess,
            "r_hat": own.r_hat,
            "median": own.median,
            "ess_tail": own.ess_tail,
            "mean_error": own.mean_error,
            "prior": str(own.prior),
        }
        for name, own in posterior.summaries.items()
    }


def corner(
    posterior: Posterior,
    fitted: Fitted,
    names: Sequence[str] = (),
    title: str = "",
    order_symbol: str = "q",
) -> Panel:
    """Of those names, or else of as many as can be read."""
    shown, problem = list(names) or posterior.names[:MOST_IN_A_CORNER], fitted.problem
    if not names and len(shown) < len(posterior.names):
        title = "; ".join(
            filter(None, [title, f"the first {len(shown)} of {len(posterior.names)}"])
        )
    draw = partial(
        draw_corner,
        draws=posterior.draws[:, [posterior.names.index(name) for name in shown]],
        labels=[label_of(problem, name, order_symbol) for name in shown],
        marked=np.array([fitted.estimates[name].value for name in shown]),
        mark="best fit",
    )
    caveat = "" if posterior.has_mixed else "the walkers have not mixed"
    return Panel(draw, title, lines=9 + 3.7 * len(shown), caveat=caveat)
