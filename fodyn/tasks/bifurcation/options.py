from typing import ClassVar

from fodyn.tasks.options import Stepping, Sweeping, Watching, option


class BifurcationOptions(Sweeping, Watching, Stepping):
    """Sweep a parameter or the order, and collect each run's maxima.

    Example: fodyn bifurcation --model leslie_gower --order 1 --sweep a0=0.25:0.5:200 --plot a0.png
    """

    minima: bool = option(False, "", "Collect minima in place of maxima.")
    section: str | None = option(
        None, "EQUATION", "Collect where the left side rises through the right, as in Y=1.2."
    )

    overlays: ClassVar = {"branches": "Lay the equilibria over the plot."}
