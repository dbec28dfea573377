import fodyn
from fodyn.tasks.result import Drawn, View
from tests.helpers import solve, system


def remark(run, view):
    from fodyn.output.figures.canvas import as_figure

    return as_figure([run.panel(view, [Drawn(run)])], None).axes[0].get_title("right")


def test_a_panel_says_what_it_cannot_show():
    run = solve(system(1, x="y", y="-x"), end=10, every=300)
    assert remark(run, View("series", ["x"])) == ""
    assert remark(run, View("series", ["x"], log=True)) == "not all positive"
    for plot in ("series", "phase"):
        assert remark(run, View(plot, ["x", "y"], times=[1, 2])) == "no steps to show"


def test_many_equilibria_do_not_bury_a_path():
    model = system(1, [0.1, 0, 0], x="sin(y) - x/10", y="sin(z) - y/10", z="sin(x) - z/10")
    assert len(fodyn.stability(model).equilibria) > 10
    lines = solve(model, end=500).plot().axes[-1].lines
    assert not [line for line in lines if line.get_marker() == "o"]


def test_a_figure_that_cannot_be_drawn_well_gets_a_warning(cli, write):
    config = """
        model: sir
        tasks: {run: {run: simulate, end: 1}}
        figures:
          letters: {panels: [{task: run, xlabel: 电压}]}
          tiny: {width: 25 mm, height: 25 mm, font_size: 24, panels: [{task: run, stack: true}]}
    """
    write("c.yaml", config)
    said = cli("run c.yaml").err
    assert "letters.png: the font lacks a letter" in said
    assert "tiny.png: the figure is too small" in said
