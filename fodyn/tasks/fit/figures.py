"""The data over the fit, the residuals, and the profiles."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fodyn.analysis.fitting.observations import Clock, Series
from fodyn.analysis.fitting.problem import FitProblem
from fodyn.arrays import Floats
from fodyn.errors import InputError, excerpt, unknown
from fodyn.output.figures.colours import BLACK, BLUE, GREY, VERMILION
from fodyn.output.figures.labels import typeset, wrapped
from fodyn.output.figures.legend import Legend, Look
from fodyn.output.figures.panel import Axes, Drawing, Panel
from fodyn.tasks.captions import caveat_of
from fodyn.tasks.fit.clock import label_axis, readings, shared_clock
from fodyn.tasks.fitted_values import estimated_names
from fodyn.tasks.ranges import shown_name
from fodyn.tasks.result import Drawn, View

if TYPE_CHECKING:
    from fodyn.tasks.fit.result import FitResult

_IN_TIME = ("fit", "residuals")
_MOST_STRIPS = 4
_WIDTH = 3.0  # inches, of a series among many
_DECADES = 100  # the ratio of an interval's ends at which its axis is logarithmic
_THICK: Look = {"linewidth": 6, "solid_capstyle": "butt"}


class Shown(NamedTuple):
    """One of the fits in a panel. It has a label if there are several."""

    result: "FitResult"
    label: str

    def colour(self, legend: Legend) -> str:
        return legend.colour(self.label) if self.label else BLUE

    def series(self, column: str) -> tuple[int, Series]:
        series = self.result.fitted.problem.observations.series
        return next((k, own) for k, own in enumerate(series) if own.column == column)


def showable(problem: FitProblem, plot: str) -> list[str]:
    if plot in _IN_TIME:
        return [own.column for own in problem.observations.series]
    return estimated_names(problem)


def check_view(problem: FitProblem, view: View) -> None:
    known = showable(problem, view.plot)
    for name in view.names:
        if name not in known:
            kind = "observed column" if view.plot in _IN_TIME else "estimate"
            raise InputError(unknown(kind, name, known), ("show",))
    keys = [f"{letter}label" for letter in view.frame.labels]
    if view.plot == "corner" and (keys := keys + [f"{letter}lim" for letter in view.frame.ranges]):
        raise InputError("does not apply to a corner plot", (keys[0],))
    if view.plot in _IN_TIME and len(view.names) <= _MOST_STRIPS:  # they share that axis
        keys = [key for key in keys if key != "xlabel"]
    if keys and len(view.names) > 1:
        raise InputError("this panel has several plots, so choose one with `show`", (keys[0],))


def in_time(view: View, fits: Sequence[Shown]) -> Panel:
    """A strip for each column, or a plot of its own if there are many."""
    clocks = {own.result.fitted.problem.observations.clock for own in fits}
    end = max(own.result.options.end or own.result.fitted.scheme.end for own in fits)
    clock = shared_clock(clocks, "x" in view.frame.ranges, end)
    content = partial(_draw_fits, view.log) if view.plot == "fit" else _draw_residuals

    def draw(column: str, axes: Axes, legend: Legend) -> None:
        content(fits, column, clock, axes, legend)
        label_axis(clock, axes)
        name = excerpt(column, 40)
        text = name if view.plot == "fit" else f"{name}: residual/sd"
        axes.set_ylabel(wrapped(text, 28 if len(view.names) == 1 else 14), linespacing=1)
        axes.margins(x=0.02)

    first, *others = (partial(draw, column) for column in view.names)
    caveats = [caveat_of([Drawn(own.result) for own in fits])]
    if view.plot == "fit" and not all(
        np.isfinite(own.result.band.curves[:, -1]).all() for own in fits
    ):
        caveats.append("the fit has no value at the end time")
    panel = Panel(first, view.title, frame=view.frame, caveat="; ".join(filter(None, caveats)))
    return (
        replace(panel, beside=others, plot_width=_WIDTH, wide=True)
        if len(view.names) > _MOST_STRIPS
        else replace(panel, below=others)
    )


def _mark(times: Any, values: Floats, look: Look, axes: Axes) -> None:
    fine = float(np.clip(60 / len(values), 0.1, 1)) ** 0.5  # many would be a blot
    size: Look = {"markersize": 3.5 * fine, "markeredgewidth": 0.8 * fine}
    axes.plot(times, values, **look | size, zorder=3 if fine == 1 else 1.8)


def _markers(colour: str, marker: str = "o") -> Look:
    return {
        "color": colour,
        "linestyle": "",
        "marker": marker,
        "markersize": 3.5,
        "fillstyle": "none",
    }


def _draw_fits(
    log: bool, fits: Sequence[Shown], column: str, clock: Clock, axes: Axes, legend: Legend
) -> None:
    """The bands come last, since one that the data leave open must not set the axis."""
    data = [own.series(column)[1] for own in fits]
    is_shared = all(np.array_equal(own.values, data[0].values) for own in data)
    for own, series in list(zip(fits, data, strict=True))[: 1 if is_shared else None]:
        look = legend.add("data", **_markers(BLACK)) if is_shared else _markers(own.colour(legend))
        _mark(readings(clock, series.times), series.values, look, axes)
    if log and all((series.values > 0).any() for series in data):
        axes.set_yscale("log", nonpositive="mask")
    for own in fits:
        _draw_curves(own, column, clock, axes, legend)
    low, high = axes.get_ylim()
    for own in fits:
        band, row = own.result.band, own.series(column)[0]
        source = "from the posterior" if own.result.posterior else "linearised"
        legend.add(f"95% band, {source}", color=GREY if own.label else BLUE, alpha=0.35, **_THICK)
        _fill(clock, band.times, band.limits[row], own.colour(legend), 0.25, axes)
    if not fits[0].label:
        legend.add("95% of the noise", color=BLUE, alpha=0.12, **_THICK)
        _fill(clock, band.times, band.scatter[row], BLUE, 0.12, axes)
    scale, share = axes.yaxis.get_transform(), 0.15 if axes.get_yscale() == "log" else 0.7
    ends = scale.transform(np.array([low, high]))
    widest = scale.inverted().transform(ends + share * np.ptp(ends) * np.array([-1, 1]))
    axes.set_ylim(*np.clip(axes.get_ylim(), *widest))


def _fill(
    clock: Clock, times: Floats, limits: Floats, colour: str, alpha: float, axes: Axes
) -> None:
    low, high = limits.clip(1e-150 if axes.get_yscale() == "log" else -1e150, 1e150)
    axes.fill_between(readings(clock, times), low, high, color=colour, alpha=alpha, linewidth=0)


def _draw_curves(own: Shown, column: str, clock: Clock, axes: Axes, legend: Legend) -> None:
    result, row = own.result, own.series(column)[0]
    times = result.band.times
    iterates: Look = {"marker": ".", "markersize": 3, "linewidth": 0.4}
    style: Look = iterates if result.model.derivative.is_map else {"linewidth": 1.1}
    look: Look = style | {"color": own.colour(legend)}
    axes.plot(readings(clock, times), result.band.curves[row], **look, zorder=2.5)
    if own.label:
        return
    legend.add("fit", **look)
    if result.refitted:
        look = legend.add("refit at order 1", **style, color=VERMILION, linestyle="--")
        axes.plot(readings(clock, times), result.curves_at_order_one[row], **look, zorder=2.6)


def _draw_residuals(
    fits: Sequence[Shown], column: str, clock: Clock, axes: Axes, legend: Legend
) -> None:
    axes.axhline(0, color=GREY, linewidth=0.6)
    for level in (-2, 2):
        axes.axhline(level, color=GREY, linewidth=0.5, linestyle=":")
    for own in fits:
        (row, series), fitted = own.series(column), own.result.fitted
        part, times = fitted.problem.observations.parts[row], readings(clock, series.times)
        _mark(times, fitted.residuals[part], _markers(own.colour(legend)), axes)
        if (one := own.result.refitted) and not own.label:
            legend.add("residual", **_markers(BLUE))
            _mark(
                times,
                one.residuals[part],
                legend.add("residual at order 1", **_markers(VERMILION, "+")),
                axes,
            )


def profiles(view: View, fits: Sequence[Shown]) -> Panel:
    def drawing(name: str) -> Drawing:
        def draw(axes: Axes, legend: Legend) -> None:
            _draw_profiles(name, fits, axes, legend)
            problem = fits[0].result.fitted.problem
            label = label_of(problem, name, view.order_symbol)
            text = typeset(label) if name in problem.names else wrapped(label, 20)
            axes.set_xlabel(text, linespacing=1)
            spot = axes.get_subplotspec()
            if len(view.names) == 1 or (spot and spot.is_first_col()):
                axes.set_ylabel("Deviance")

        return draw

    first, *others = map(drawing, view.names)
    return Panel(first, view.title, frame=view.frame, beside=others, wide=len(others) > 2)


def label_of(problem: FitProblem, name: str, order_symbol: str) -> str:
    """Of an unknown or a spread, not yet typeset."""
    if name in problem.names:
        return shown_name(problem.model, name, order_symbol)
    kind, _, column = name.partition(".")
    return f"{'σ' if kind == 'sigma' else kind} of {excerpt(column, 30)}"


def _draw_profiles(name: str, fits: Sequence[Shown], axes: Axes, legend: Legend) -> None:
    """The deviance is twice the fall in log-likelihood."""
    problem = fits[0].result.fitted.problem
    dashes = "-"
    if name not in problem.names and problem.unknowns:  # so its minimum is beside the estimate
        dashes = "--"
        legend.add("allowing for the fitted unknowns", color=GREY, linestyle=dashes)
    estimates = [own.result.fitted.estimates[name] for own in fits]
    low, high = min(e.interval[0] for e in estimates), max(e.interval[1] for e in estimates)
    is_wide = 0 < _DECADES * low < high
    for own, estimate in zip(fits, estimates, strict=True):
        colour, ceiling = own.colour(legend), 100 * estimate.threshold
        values, deviances = estimate.profile[
            estimate.profile[:, 0] > 0 if is_wide else slice(None)
        ].T
        places = np.union1d(np.linspace(values[:-1], values[1:], 8), values)
        power = 1 if estimate.status == "on a bound" else 2  # it rises as a line, or a parabola
        curve = np.interp(places, values, np.fmin(deviances, ceiling) ** (1 / power)) ** power
        axes.plot(places, curve, color=colour, linestyle=dashes)
        dot: Look = {"marker": "o", "markersize": 3, "linestyle": ""}
        legend.add("estimate", color=GREY if own.label else colour, **dot)
        height = min(float(np.interp(estimate.value, places, curve)), 1.5 * estimate.threshold)
        axes.plot(estimate.value, height, color=colour, clip_on=False, **dot)
        level = legend.add("95% threshold", color=GREY, linestyle="-.", linewidth=0.7)
        axes.axhline(estimate.threshold, **level)
        axes.plot(
            estimate.interval,
            [estimate.threshold] * 2,
            color=colour,
            linewidth=2.2,
            solid_capstyle="butt",
        )
        for end, closed in zip(estimate.interval, estimate.closed, strict=True):
            if not closed:
                bound = legend.add(
                    "end set by a bound", color=BLACK, marker="x", markersize=4, linestyle=""
                )
                axes.plot(end, estimate.threshold, **bound)
    axes.set_ylim(0, 1.5 * max(own.threshold for own in estimates))
    if is_wide:
        axes.set_xscale("log")
        axes.set_xlim(low / (high / low) ** 0.15, high * (high / low) ** 0.15)
    elif math.isfinite(margin := 0.2 * (high - low)) and margin > 1e-12 * abs(high):
        axes.set_xlim(low - margin, high + margin)
