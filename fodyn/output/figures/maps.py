"""Maps over two axes."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from fodyn.analysis.regime import Regime
from fodyn.analysis.regime_map import RegimeMap
from fodyn.analysis.stability_map import StabilityMap
from fodyn.model.axis import Axis, Points
from fodyn.output.figures.canvas import BLACK, BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION, Legend
from fodyn.output.figures.labels import typeset

_PALE = "#E4E4E4"
_STABILITY = {
    "stable": SKY,
    "unstable": "#F6DFC0",
    "undecided": "#BBBBBB",
    "no equilibrium": "#FFFFFF",
}
_REGIMES = {
    "equilibrium": SKY,
    "period-1": "#F0E442",
    "period-2": ORANGE,
    "period-3": GREEN,
    "period-4": VERMILION,
    "longer period": BLUE,
    "irregular": PURPLE,
    "chaos": "#3B1F4F",
    "not settled": _PALE,
    "diverged": "#777777",
    "stopped": "#FFFFFF",
}


def draw_stability_map(
    result: StabilityMap, names: Sequence[str], axes: Axes, legend: Legend
) -> None:
    labels = [["no equilibrium" if v == "none" else v for v in row] for row in result.verdicts]
    _draw_cells(result.axes, names, labels, _STABILITY, axes, legend)
    stable = np.array(labels) == "stable"
    if min(stable.shape) < 2 or stable.all() or not stable.any():
        return
    # Where the critical order decides, its margin places the boundary within a cell.
    orders = Points.of(result.model, result.axes).orders.max(axis=1).reshape(stable.shape)
    margin = result.critical_orders - orders
    side = np.where(stable, 1.0, -1.0)
    level = np.where(margin * side > 0, np.clip(margin, -0.1, 0.1), 0.1 * side)
    look = legend.add("stability boundary", color=BLACK, linewidth=1.1)
    across, upward = (axis.values for axis in result.axes)
    axes.contour(across, upward, level.T, [0], colors=look["color"], linewidths=look["linewidth"])


def draw_regime_map(result: RegimeMap, names: Sequence[str], axes: Axes, legend: Legend) -> None:
    def label(regime: Regime) -> str:
        return regime.label if regime.label in _REGIMES else "longer period"

    labels = [[label(regime) for regime in row] for row in result.regimes]
    _draw_cells(result.axes, names, labels, _REGIMES, axes, legend)


def _draw_cells(
    grid: tuple[Axis, Axis],
    names: Sequence[str],
    labels: list[list[str]],
    colours: Mapping[str, str],
    axes: Axes,
    legend: Legend,
) -> None:
    ranks = {label: rank for rank, label in enumerate(colours)}
    cells = np.array([[ranks[label] for label in row] for row in labels])
    axes.pcolormesh(
        *map(_edges, grid),
        cells.T,
        cmap=ListedColormap(list(colours.values())),
        vmin=-0.5,
        vmax=len(colours) - 0.5,
        rasterized=True,
    )
    for label, colour in colours.items():
        if (cells == ranks[label]).any():
            patch = {
                "marker": "s",
                "markersize": 8,
                "markeredgecolor": BLACK,
                "markeredgewidth": 0.3,
            }
            legend.add(label, color=colour, linestyle="", **patch)
    axes.set(xlabel=typeset(names[0]), ylabel=typeset(names[1]))


def _edges(axis: Axis) -> list[float]:
    half = (axis.last - axis.first) / (axis.count - 1) / 2 if axis.count > 1 else 0.5
    return list(np.linspace(axis.first - half, axis.last + half, axis.count + 1))
