"""Time series and phase portraits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fodyn.arrays import Floats
from fodyn.output.figures.labels import typeset
from fodyn.output.figures.panel import BLACK, RED, Axes, Legend

_MOST_POINTS = 400_000  # of one curve; more cannot be seen

Failure = tuple[float, str]
"""When a run ended early, and how."""


@dataclass(frozen=True)
class Curve:
    points: Floats  # (rows, dimensions)
    colour_label: str = ""
    dash_label: str = ""
    failure: Failure | None = None


def draw_series(
    curves: Sequence[Curve], names: Sequence[str], log: bool, axes: Axes, legend: Legend
) -> None:
    """`names` are those of the horizontal axis and of each thing shown."""
    _draw_curves(curves, axes, legend, 0.9)
    axes.set(xlabel=typeset(names[0]), ylabel=", ".join(map(typeset, names[1:6])))
    axes.margins(x=0)
    if log and any((curve.points[:, 1] > 0).any() for curve in curves):
        axes.set_yscale("log", nonpositive="mask")


def draw_phase(
    curves: Sequence[Curve], names: Sequence[str], rests: Floats, axes: Any, legend: Legend
) -> None:
    longest = max(len(curve.points) for curve in curves)
    _draw_curves(curves, axes, legend, 0.5 if longest > 5_000 and len(curves) == 1 else 0.9)
    star = legend.add(
        "start", marker="*", markersize=8, color=BLACK, linestyle="", markeredgewidth=0
    )
    axes.plot(*np.concatenate([curve.points[:1] for curve in curves]).T, **star, zorder=4)
    if len(rests):
        circle = legend.add("equilibrium", marker="o", fillstyle="none", color=RED, linestyle="")
        axes.plot(*rests.T, **circle, markeredgewidth=1.2, zorder=5)
    axes.set(**{f"{axis}label": typeset(name) for axis, name in zip("xyz", names, strict=False)})
    if len(names) == 3:
        from matplotlib.ticker import MaxNLocator

        axes.view_init(elev=22, azim=-128)
        axes.set_box_aspect((4, 4, 3), zoom=1.08)
        axes.tick_params(pad=-2)
        for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
            axis.set_pane_color("white")
            axis.set_major_locator(MaxNLocator(4))
            axis.set_rotate_label(False)
            axis.labelpad = -3


def _draw_curves(curves: Sequence[Curve], axes: Axes, legend: Legend, width: float) -> None:
    colours = [legend.colour(curve.colour_label) for curve in curves]
    dashes = [legend.dashes(curve.dash_label) for curve in curves]
    # The first curve goes on top: where paths coincide, it tends to be the shortest.
    for curve, colour, dash in reversed(list(zip(curves, colours, dashes, strict=True))):
        points = curve.points[:: 1 + len(curve.points) // _MOST_POINTS]
        finite = np.where(np.abs(points) < 1e300, points, np.nan)
        axes.plot(*finite.T, color=colour, linestyle=dash, linewidth=width)
    if failures := [curve.failure for curve in curves if curve.failure]:
        time, outcome = min(failures)
        axes.set_title(f"{outcome} at $t$ = {time:g}", loc="right", color=RED)
