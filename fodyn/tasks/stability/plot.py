"""Eigenvalues beside the unstable sector."""

from itertools import cycle

import numpy as np

from fodyn.analysis.stability.linearisation import Stability
from fodyn.output.figures.panel import GREY, VERMILION, Axes, Legend
from fodyn.tasks.stability.tables import equilibrium_names


def draw_eigenvalues(result: Stability, at: str | None, axes: Axes, legend: Legend) -> None:
    """With unequal orders, the roots s take their place, and the sector is the right half plane."""
    from matplotlib.patches import Wedge

    order, reach = result.model.common_order, 0.0
    for name, e, marker in zip(equilibrium_names(result), result.equilibria, cycle("osD^vP")):
        values = e.eigenvalues if e.roots is None else e.roots
        if at in (None, name):
            label = f"{name}: {e.verdict}"
            look = {
                "color": legend.colour(label),
                "marker": marker,
                "fillstyle": "none",
                "linestyle": "",
            }
            del legend.entries[label]
            axes.plot(values.real, values.imag, **legend.add(label, **look), markeredgewidth=1.1)
            reach = max(reach, np.abs(values).max(initial=0))
    reach = 1.15 * reach or 1
    degrees = 90 * (order or 1)
    sector = Wedge((0, 0), 4 * reach, -degrees, degrees, color=VERMILION, alpha=0.15, linewidth=0)
    axes.add_artist(sector)
    legend.add("unstable sector", color=VERMILION, alpha=0.15, linewidth=8, solid_capstyle="butt")
    axes.axhline(0, color=GREY, linewidth=0.4, zorder=0)
    axes.axvline(0, color=GREY, linewidth=0.4, zorder=0)
    symbol = r"\lambda" if order else "s"
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.set(xlabel=f"Re ${symbol}$", ylabel=f"Im ${symbol}$")
