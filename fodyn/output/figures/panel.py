"""What a drawing needs: colours, the legend and its place. matplotlib loads only to draw."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = Any

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, BLACK, GREY = COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000", "#999999"),
)
RED = "#E00000"
_INK = "#24405A"  # for a curve that needs no entry in the legend
_DASHES = ("-", "--", ":", "-.")


class Legend:
    """One meaning for each colour and dash throughout a figure."""

    def __init__(self) -> None:
        self.entries: dict[str, dict[str, Any]] = {}
        self._colours: dict[str, str] = {}
        self._dashes: dict[str, str] = {}

    def add(self, label: str, **look: Any) -> dict[str, Any]:
        """Explain a look, and give it back for drawing with."""
        self.entries.setdefault(label, look)
        return look

    def colour(self, label: str) -> str:
        if not label:
            return _INK
        colour = self._colours.setdefault(label, COLOURS[len(self._colours) % len(COLOURS)])
        self.add(label, color=colour, linewidth=1.6)
        return colour

    def dashes(self, label: str) -> str:
        if not label:
            return "-"
        dashes = self._dashes.setdefault(label, _DASHES[len(self._dashes) % len(_DASHES)])
        self.add(label, color="#555555", linestyle=dashes)
        return dashes


@dataclass(frozen=True)
class Panel:
    draw: Callable[[Axes, Legend], None]
    title: str = ""
    three_dimensional: bool = False
