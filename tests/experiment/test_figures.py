import io
import json
import re
import tracemalloc
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.contour import ContourSet
from matplotlib.quiver import Quiver
from PIL import Image

import fodyn
from fodyn.analysis.sweep import Engine
from fodyn.experiment.panels import filled_panel
from fodyn.experiment.plan import plan_experiment
from fodyn.output.figures.canvas import as_figure, render
from fodyn.output.figures.colours import GREY
from fodyn.output.figures.crowding import width_shares
from fodyn.output.figures.legend import Legend
from fodyn.output.figures.style import styled
from tests.helpers import solve, system

NEURON = {"equations": {"v": "v - v^3/3 - w + I", "w": "0.08*(v + 0.7 - 0.8*w)"}, "parameters": {"I": 0.5}, "initial": [-1, 1], "order": 0.95}  # fmt: skip
RUN = {"r": {"run": "simulate", "end": 20, "error_estimate": False}}
PLANE = {"task": "r", "plot": "phase", "nullclines": True, "field": True}


@pytest.fixture
def plan(write):
    def plan(model, panels, tasks=RUN, **figure):
        config = {"model": model, "tasks": tasks, "figures": {"f": {"panels": panels, **figure}}}
        return plan_experiment(write("c.yaml", json.dumps(config, indent=1)))

    return plan


@pytest.fixture
def draw(plan):
    def draw(*arguments, **keywords):
        experiment = plan(*arguments, **keywords)
        results = {name: task.perform(Engine(1)) for name, task in experiment.tasks.items()}
        entries = experiment.config.figures["f"].panels
        return as_figure([filled_panel(e, experiment.tasks, results, "q") for e in entries], None)

    return draw


def labels_of(legend):
    return [text.get_text() for text in legend.get_texts()]


@pytest.mark.parametrize(
    ("panel", "message"),
    [
        ({"xlim": [2, 1]}, "xlim: expected rising ends"),
        ({"xlim": [30, 40]}, "xlim: lies outside the times shown"),
        ({"ylim": 3}, r"ylim: expected \[from, to\]"),
        ({"ylim": [0, 1], "log": True}, "ylim: a logarithmic axis"),
        ({"zlabel": "z"}, "zlabel: does not apply to a series"),
        ({"ylabel": ["a", "b"]}, "ylabel: expected one label"),
        ({"ylabel": "a", "stack": True}, "ylabel: .*each of x, y, z"),
        ({"transient": 20}, "transient: leaves out all"),
        ({"transient": False, "times": [0, 5]}, "transient: leaves out all up to t = 10"),
        ({"transient": "some"}, "transient: expected the time"),
        ({"nullclines": True}, "nullclines: does not apply to a series"),
        ({"plot": "phase", "view": [100, 0]}, "view: expected an elevation"),
        ({"plot": "phase", "show": ["x", "y"], "view": [0, 0]}, "view: .*three variables"),
        ({"plot": "phase", "field": True}, "field: needs a portrait of two"),
        ({**PLANE, "show": ["x", "y"]}, "nullclines: .*also depend on z. Name an equilibrium"),
    ],
)
def test_a_bad_panel_key_is_refused_in_its_place(plan, panel, message):
    with pytest.raises(fodyn.InputError, match=rf"line \d+: figures.f.panels\[1\].{message}"):
        plan("lorenz", [{"task": "r", **panel}])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"width": 85}, "width: expected a length in mm, cm, in or pt"),
        ({"height": "0 cm"}, "height: expected at least 25 mm"),
        ({"width": "85 in"}, "width: more than the limit"),
        ({"width": "30 in", "dpi": 2400}, "dpi: at this size"),
        ({"font_size": 0}, "font_size: expected points"),
    ],
)
def test_a_bad_size_is_refused_in_its_place(plan, keys, message):
    with pytest.raises(fodyn.InputError, match=rf"line \d+: figures.f.{message}"):
        plan("lorenz", [{"task": "r"}], **keys)


def test_a_plane_needs_one_field(plan):
    with pytest.raises(fodyn.InputError, match="depend on t"):
        plan({"equations": {"x": "y", "y": "sin(t) - x"}, "initial": [1, 1]}, [PLANE])
    with pytest.raises(fodyn.InputError, match="the runs differ in I"):
        plan(NEURON, [PLANE], {"r": {"run": "simulate", "vary": {"I": [0, 1]}}})


def test_files_have_the_size_asked_for_and_the_resolved_config_draws_them_again(plan, cli):
    plan(NEURON, [{**PLANE, "ylabel": r"$\frac{"}], width="85 mm", height="6.1cm", dpi=300)
    assert cli("run c.yaml --out a --format pdf --format svg").status == 0
    points = [85 / 25.4 * 72, 61 / 25.4 * 72]
    pdf = re.search(rb"MediaBox \[ 0 0 (\S+) (\S+)", Path("a/f.pdf").read_bytes())
    svg = re.search(rb'width="(\S+)pt" height="(\S+)pt"', Path("a/f.svg").read_bytes())
    assert list(map(float, pdf.groups() + svg.groups())) == pytest.approx(points * 2, abs=1e-5)
    with Image.open("a/f.png") as png:
        assert np.divide(png.size, png.info["dpi"]) * 25.4 == pytest.approx([85, 61], abs=0.005)
        assert 300 <= min(png.info["dpi"]) < 301
    assert cli("run a/resolved.yaml --out b").status == 0
    assert Path("a/f.png").read_bytes() == Path("b/f.png").read_bytes()


def test_a_panel_takes_its_ranges_labels_view_and_transient(draw):
    box = {"plot": "phase", "zlim": [5, 30], "zlabel": "$x$", "view": [10, 40], "transient": 3}
    series = {"transient": False, "ylim": [100, "auto"], "xlabel": "Time (s)"}
    figure = draw("lorenz", [{"task": "r", **box}, {"task": "r", **series}])
    first, second = figure.axes
    assert (first.get_zlim(), first.get_zlabel()) == ((5, 30), r"\$x\$")
    assert (first.elev, first.azim) == (10, 40)
    assert "start" not in labels_of(figure.legends[0])
    assert (second.get_xlim(), second.get_xlabel()) == ((10, 20), "Time (s)")
    assert second.get_ylim()[0] == 100 < second.get_ylim()[1]


def nullclines_of(axes):
    return [c.get_paths()[0].vertices.T for c in axes.collections if isinstance(c, ContourSet)]


def test_nullclines_and_arrows_match_the_equations(draw):
    [axes] = draw(NEURON, [{**PLANE, "show": ["w", "v"], "ylim": [-2, 2], "xlim": [-1, 2]}]).axes
    (w, v), (w2, v2) = nullclines_of(axes)
    assert np.abs(w - (v + 0.7) / 0.8).max() < 1e-9
    assert np.abs(w2 - (v2 - v2**3 / 3 + 0.5)).max() < 1e-3
    assert np.ptp(v2) > 3.9
    [arrows] = [c for c in axes.collections if isinstance(c, Quiver)]
    w, v = arrows.X, arrows.Y
    expected = 0.08 * (v + 0.7 - 0.8 * w) + 1j * (v - v**3 / 3 - w + 0.5)
    assert pytest.approx(expected / abs(expected)) == arrows.U + 1j * arrows.V
    assert arrows.angles == "xy"


def test_a_pole_or_a_jump_is_no_nullcline(draw):
    model = {"equations": {"x": "y - 1/x", "y": "sign(x - 1.5) - y"}, "initial": [3, 2]}
    [axes] = draw(model, [{**PLANE, "xlim": [-2, 2], "ylim": [-3, 3]}]).axes
    (x, y), (_, level) = nullclines_of(axes)
    assert np.abs(x * y - 1).max() < 1e-3
    assert np.abs(level) == pytest.approx(1)


def test_other_variables_are_held_at_the_equilibrium(draw):
    model = {
        "equations": {"x": "z - x", "y": "x - y", "z": "2 - z"},
        "initial": [0, 0, 0],
        "equilibria": {"E": "x > 0"},
    }
    figure = draw(model, [{**PLANE, "show": ["x", "y"], "at": "E"}])
    assert nullclines_of(figure.axes[0])[0][0] == pytest.approx(2)
    assert "$x$-nullcline at $z$ = 2" in labels_of(figure.legends[0])


def test_three_boxes_in_a_row_keep_their_texts_apart_and_on_the_page(draw):
    panel = {"task": "r", "plot": "phase"}
    figure = draw("lorenz", [panel, {**panel, "view": [35, 20]}, {**panel, "zlim": [-900, 900]}])
    with styled():
        FigureCanvasAgg(figure).draw()
    edges = [axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis, axes.zaxis)]
    assert min(len(axis.get_majorticklocs()) for axis in edges) >= 2
    ticks = [tick for axis in edges for tick in axis.majorTicks[: len(axis.get_majorticklocs())]]
    texts = [axis.label for axis in edges] + [tick.label1 for tick in ticks]
    boxes = [text.get_window_extent() for text in texts]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not [pair for pair in combinations(boxes, 2) if pair[0].overlaps(pair[1])]


def test_panels_whose_colours_clash_have_their_own_legends(draw):
    tasks = RUN | {"b": {"run": "bifurcation", "sweep": "I=0:1:3", "end": 20}}
    figure = draw(NEURON, [{"task": "r"}, {"task": "b"}], tasks)
    assert not figure.legends
    assert labels_of(figure.axes[0].get_legend()) == ["$v$", "$w$"]


@pytest.mark.parametrize("count", [1, 8, 20])
def test_curves_differ_in_colour_and_dashes_and_none_is_grey(count):
    (first := Legend()).colours(list("abcdefg"))
    labels, legend = [f"lambda{k}" for k in range(count)], Legend([first])
    assert len(set(legend.colours(labels)) - {GREY}) == count
    assert len(set(map(legend.dashes, labels))) == count


def test_an_axis_names_all_its_variables_and_unlike_sizes_get_their_own():
    model = system(initial=[1, 2, 3, 1e-4, 2, 3, 1], **{name: f"-{name}" for name in "abcdefg"})
    large, small, _ = solve(model, end=1).plot().axes
    assert re.findall("[a-g]", large.get_ylabel()) == list("abcefg")
    assert small.get_ylabel() == "$d$"
    assert small.get_ylim()[1] < 2e-4


def test_crowded_passes_are_finer_but_a_cycle_and_an_excursion_are_not():
    angles = np.arange(0, 3000, 0.1)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    disc = 0.3 + circle * np.linspace(0.05, 0.25, len(angles))[:, None]
    [shares] = width_shares([np.vstack([disc, [0.9, 0.9]])])
    assert np.median(shares) < 0.15
    assert shares[-1] == 1
    assert width_shares([0.5 + 0.4 * circle])[0].min() == 1


@pytest.mark.parametrize("keys", [{}, {"log": True}, {"times": [100, 200]}, {"plot": "phase"}])
def test_a_spike_of_one_step_is_drawn(draw, keys):
    model = {
        "equations": {"x": "y", "y": "-x"},
        "initial": [1, 0],
        "quantities": {"s": "2 + x + 50*(abs(t - 123.457) < 0.0004)"},
    }
    tasks = {"r": {"run": "simulate", "step": 0.001, "end": 300, "error_estimate": False}}
    show = ["y", "s"] if "plot" in keys else "s"
    [axes] = draw(model, [{"task": "r", "show": show, **keys}], tasks).axes
    values = np.concatenate([line.get_ydata() for line in axes.lines])
    assert np.sum(values > 50) == 1
    assert len(values) < 20_000


@pytest.mark.parametrize(("method", "growth"), [("pece", "z^2/35"), ("adaptive", "0")])
def test_a_plot_alone_is_the_plot_of_every_step(cli, write, method, growth):
    model = {"equations": {"z": growth, "x": "cos(t)"}, "initial": [1, 0], "order": 1}
    line = f"simulate --model {write('m.yaml', json.dumps(model))} --method {method}"
    line += " --step 0.001 --end 40 --no-error-estimate --json"
    assert cli(f"{line} --plot a.svg").json == cli(f"{line} --plot b.svg --every 1").json
    assert Path("a.svg").read_bytes() == Path("b.svg").read_bytes()


def test_a_plot_alone_holds_no_steps(plan):
    tasks = {"r": {"run": "simulate", "step": 0.001, "end": 2000, "every": 10**9}}
    tasks["r"] |= {"error_estimate": False}
    task = plan(NEURON, [{"task": "r"}], tasks).tasks["r"]
    task.perform(Engine(1))  # compiles
    tracemalloc.start()
    [result] = task.perform(Engine(1), plot_only=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6  # the steps would take 48e6
    picture = Image.open(io.BytesIO(render(result.default_panels(), 2, "png")))
    assert np.mean(np.array(picture.convert("L")) < 200) > 0.05
