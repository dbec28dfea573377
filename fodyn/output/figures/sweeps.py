"""Bifurcation diagrams, branches of equilibria, and exponents."""

from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fodyn.analysis.bifurcation import Diagram
from fodyn.analysis.branches import Branches
from fodyn.analysis.lyapunov import Exponents
from fodyn.model.axis import Axis
from fodyn.output.figures.canvas import BLACK, BLUE, GREY, RED, VERMILION, Legend
from fodyn.output.figures.labels import typeset

_BRANCH_LOOKS: dict[str, dict[str, Any]] = {
    "stable": {"color": BLACK, "linestyle": "-"},
    "unstable": {"color": BLACK, "linestyle": "--"},
    "undecided": {"color": GREY, "linestyle": "--"},
}
_EVENT_MARKERS = {
    "hopf": ("Hopf", "D"),
    "fold": ("fold", "s"),
    "transcritical": ("transcritical", "^"),
}
_FAILURE_MARKERS = {"diverged": "x", "stopped": "|"}


def draw_diagram(diagram: Diagram, name: str, axes: Axes, legend: Legend) -> None:
    """`name` labels the swept axis."""
    values = np.repeat(diagram.values, [len(marks) for marks in diagram.marks])
    size = float(np.clip(500 / diagram.axis.count, 1.2, 5))
    dots = np.concatenate(diagram.marks)
    axes.plot(values, dots, ".", color=BLUE, markersize=size, markeredgewidth=0.3, rasterized=True)
    _mark_failures(diagram.axis, [point.regime.kind for point in diagram.points], axes, legend)
    shown = "on the section" if diagram.collect == "crossings" else diagram.collect
    _label(diagram.axis, name, f"{typeset(diagram.variable)} {shown}", axes)


def draw_branches(result: Branches, variable: str, name: str, axes: Axes, legend: Legend) -> None:
    column = result.model.variables.index(variable)
    underneath = list(map(abs, axes.get_ylim())) if axes.has_data() else []
    for branch in result.branches:
        start = 0
        for verdict, pieces in groupby(branch.verdicts):
            stop = start + len(list(pieces))
            rows, look = (
                slice(start, stop + 1),
                legend.add(f"{verdict} branch", **_BRANCH_LOOKS[verdict]),
            )
            axes.plot(branch.values[rows], branch.states[rows, column], **look, zorder=3)
            start = stop
    for event in result.events:
        label, marker = _EVENT_MARKERS[event.kind]
        look = legend.add(label, marker=marker, markersize=5, color=VERMILION, linestyle="")
        axes.plot(event.value, event.point[variable], **look, zorder=4)
    # A branch that leaves for infinity would flatten all the others.
    heights = [np.median(np.abs(branch.states[:, column])) for branch in result.branches]
    marked = [abs(event.point[variable]) for event in result.events]
    reach = 8 * max([*heights, *marked, *underneath], default=0)
    bottom, top = axes.get_ylim()
    if reach and max(-bottom, top) > reach:
        lowest = max(-reach, axes.dataLim.ymin)
        axes.set_ylim(lowest - 0.04 * reach, min(top, reach))
    _label(result.axis, name, axes.get_ylabel() or typeset(variable), axes)


def draw_exponents(result: Exponents, name: str, axes: Axes, legend: Legend) -> None:
    """Along an axis if there is one, or else the estimates as the run goes on."""
    count = result.exponents.shape[-1]
    if result.axis:
        across, estimates = result.axis.values, result.exponents
        doubts = np.array([s.uncertainties or [np.nan] * count for s in result.spectra])
        _mark_failures(result.axis, [s.failure for s in result.spectra], axes, legend)
        _label(result.axis, name, "Lyapunov exponent", axes)
    else:
        history = np.reshape(result.spectra[0].history, (-1, count + 1))
        history = history[len(history) // 25 :]  # the first estimates are noise, and set the scale
        across, estimates = history[:, 0], history[:, 1:]
        doubts = np.broadcast_to(result.spectra[0].uncertainties, estimates.shape)
        axes.set(xlabel="$t$", ylabel="Lyapunov exponent, so far")
        axes.margins(x=0)
        if failure := result.spectra[0].failure:
            axes.set_title(failure, loc="right", color=RED)
    for k in range(count):
        colour = legend.colour(f"lambda{k + 1}" if count > 1 else "")
        centre = estimates[:, k] if result.axis else result.exponents[k]
        axes.fill_between(
            across,
            centre - doubts[:, k],
            centre + doubts[:, k],
            color=colour,
            alpha=0.25,
            linewidth=0,
        )
        axes.plot(across, estimates[:, k], color=colour)
    axes.axhline(0, color=GREY, linewidth=0.5, zorder=0)
    if result.memory == "restart":
        axes.set_title(f"memory restarted every {result.renormalise:g}", loc="right")


def _label(axis: Axis, name: str, vertical: str, axes: Axes) -> None:
    axes.set(xlabel=typeset(name), ylabel=vertical)
    if axis.count > 1:
        margin = abs(axis.last - axis.first) / axis.count / 2
        axes.set_xlim(min(axis.first, axis.last) - margin, max(axis.first, axis.last) + margin)


def _mark_failures(axis: Axis, outcomes: list[str | None], axes: Axes, legend: Legend) -> None:
    for outcome, marker in _FAILURE_MARKERS.items():
        if len(failed := axis.values[np.array(outcomes) == outcome]):
            look = legend.add(outcome, marker=marker, markersize=4, color=RED, linestyle="")
            top = np.full(len(failed), 0.97)
            axes.plot(failed, top, **look, transform=axes.get_xaxis_transform())
