import io

import numpy as np
import pytest
from PIL import Image

from fodyn.output.figures.canvas import render
from fodyn.output.figures.panel import Panel


@pytest.mark.parametrize("entries", [3, 6, 14])
def test_long_titles_and_legends_stay_on_the_page(entries):
    def draw(axes, legend):
        for k in range(entries):
            axes.plot([0, k], color=legend.colour(f"m = 0.{k}"))

    title = "A title that goes on, and says rather more than a title should " * 2
    pixels = np.array(Image.open(io.BytesIO(render([Panel(draw, title)], 2, "png"))).convert("L"))
    assert pixels.min() < 50
    assert pixels[:, [0, 1, -2, -1]].min() > 240
