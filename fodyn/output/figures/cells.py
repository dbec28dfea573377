"""A grid of cells over two axes, coloured by their labels."""

from collections.abc import Mapping, Sequence

import numpy as np

from fodyn.model.axis import Axis
from fodyn.output.figures.labels import typeset
from fodyn.output.figures.panel import BLACK, Axes, Legend


def draw_cells(
    grid: tuple[Axis, Axis],
    names: Sequence[str],
    labels: list[list[str]],
    colours: Mapping[str, str],
    axes: Axes,
    legend: Legend,
) -> None:
    from matplotlib.colors import ListedColormap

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
