"""A figure of lettered panels with one shared legend, as the bytes of a file."""

import io
import logging
import math
import os
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count, product
from pathlib import Path
from string import ascii_lowercase
from typing import Any

from matplotlib import style
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from fodyn.files import write_files
from fodyn.output.figures import read_format
from fodyn.output.figures.labels import typeset
from fodyn.output.figures.panel import Legend, Panel

_PAGE_WIDTH = 7.0  # inches: two columns of a journal
_DOTS_PER_INCH = 200
_STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "grid.linewidth": 0.3,
    "grid.color": "#dddddd",
    "lines.linewidth": 0.9,
    "legend.frameon": False,
    "legend.columnspacing": 1.3,
    "legend.handletextpad": 0.5,
    "legend.fontsize": 9,
    "agg.path.chunksize": 20_000,
    "pdf.fonttype": 42,
    "svg.hashsalt": "fodyn",
}
_NO_DATES: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


class _ShowingFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Jupyter shows other figures only once pyplot has been used."""
        with _styled():
            self.savefig(stream := io.BytesIO(), format="png", dpi=120)
        return stream.getvalue()


@contextmanager
def _styled() -> Iterator[None]:
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        # A letter that the fonts lack, or a crowded layout, should not stop a run.
        warnings.simplefilter("ignore")
        logging.getLogger("matplotlib.mathtext").setLevel(logging.ERROR)
        yield


def render(panels: Sequence[Panel], columns: int, file_format: str) -> bytes:
    with _styled():
        figure, stream = _compose(panels, min(columns, len(panels))), io.BytesIO()
        if file_format != "png":
            figure.savefig(stream, format=file_format, dpi=300, metadata=_NO_DATES[file_format])
            return stream.getvalue()
        figure.savefig(stream, format="tiff", dpi=_DOTS_PER_INCH)  # uncompressed, so quick
    return _small_png(Image.open(stream))


def as_figure(panels: Sequence[Panel], file: str | os.PathLike[str] | None) -> Figure:
    """The panels in a row, also written to `file` if there is one."""
    if file is not None:
        path = Path(file).expanduser()
        write_files({path: render(panels, len(panels), read_format(path.name))})
    with _styled():
        figure = _compose(panels, len(panels))
        figure.draw_without_rendering()  # ticks take their style when they are made
    return figure


def _compose(panels: Sequence[Panel], columns: int) -> Figure:
    rows, legend = math.ceil(len(panels) / columns), Legend()
    roomy = any(panel.three_dimensional for panel in panels)
    height = 4.0 if len(panels) == 1 else 2.8 if roomy or rows == 1 else 2.4
    width = max(_PAGE_WIDTH, 2.25 * columns) if len(panels) > 1 else 5.5
    figure = _ShowingFigure((width, rows * height), layout="constrained")
    letters = ("".join(word) for n in count(1) for word in product(ascii_lowercase, repeat=n))
    for number, (panel, letter) in enumerate(zip(panels, letters, strict=False), start=1):
        axes = figure.add_subplot(
            rows, columns, number, projection="3d" if panel.three_dimensional else None
        )
        panel.draw(axes, legend)
        prefix = f"({letter}) " if len(panels) > 1 else ""
        lines = textwrap.wrap(panel.title, int(13 * width / columns) - 6)
        axes.set_title(prefix + "\n".join(map(typeset, lines)), loc="left")
    if legend.entries:
        _add_legend(figure, legend)
    return figure


def _add_legend(figure: Figure, legend: Legend) -> None:
    """Below the panels, in as few lines as fit the width."""
    handles = [Line2D([], [], **look) for look in legend.entries.values()]
    labels = list(map(typeset, legend.entries))
    for lines in range(1, len(labels) + 1):
        per_line = math.ceil(len(labels) / lines)
        box = figure.legend(handles, labels, loc="outside lower center", ncols=per_line)
        if per_line == 1 or box.get_window_extent().width < figure.bbox.width:
            break
        box.remove()
    figure.set_figheight(figure.get_figheight() + 0.2 * lines)


def _small_png(image: Image.Image) -> bytes:
    """A palette of 256 colours loses nothing visible in a line drawing, at a third of the size."""
    stream = io.BytesIO()
    indexed = image.convert("RGB").quantize(
        method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
    )
    indexed.save(stream, "png", optimize=True, dpi=(_DOTS_PER_INCH, _DOTS_PER_INCH))
    return stream.getvalue()
