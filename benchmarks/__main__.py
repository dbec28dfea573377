"""Run every measurement, print it, and put it into docs/performance.md."""

import platform
import re
import warnings
from importlib.metadata import version
from pathlib import Path

import numpy as np
from llvmlite.binding import get_host_cpu_name

from benchmarks import accuracy, fitting, measurements, operators
from fodyn.analysis.sweep import usable_cores
from fodyn.files import write_files
from fodyn.output.blocks import Paragraph
from fodyn.output.figures.canvas import render
from fodyn.output.figures.colours import INK
from fodyn.output.figures.panel import Panel
from fodyn.output.pages import SIGNATURE, as_markdown
from fodyn.output.terminal import show

DOCS = Path(__file__).parents[1] / "docs"
FIGURES = re.compile(r"(?<=<!-- make bench: start -->).*(?=<!-- make bench: end -->)", re.DOTALL)


def log_log(curves, across, upward):
    def draw(axes, legend):
        for name, points in curves.items():
            axes.loglog(*points, marker=".", color=legend.colour(name) if name else INK)
        axes.set(xlabel=across, ylabel=upward)

    return draw


def main():
    warnings.simplefilter("ignore")
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("llvmlite", "numba", "scipy", "pycaputo", "fodeint")
    )
    machine = f"{usable_cores()} cores of {get_host_cpu_name()} under {platform.system()}"
    blocks = [
        Paragraph(f"Measured on {machine}, with Python {platform.python_version()}, {libraries}.")
    ]

    def keep(table, curves=None):
        show([table])
        blocks.append(table)
        return curves

    errors = keep(*accuracy.error_against_time())
    keep(accuracy.nine_digits())
    keep(accuracy.against_scipy())
    keep(measurements.cost_of_a_step())
    keep(measurements.measures_against_a_sweep())
    keep(operators.cost_of_operators())
    for table in fitting.tables():
        keep(table)
    keep(measurements.other_solvers())
    steps = keep(*measurements.growth_in_steps())
    variables = keep(*measurements.growth_in_variables())
    keep(measurements.peak_memory())
    keep(measurements.start_up())
    keep(measurements.branches_against_stability())

    races = [
        Panel(
            log_log(
                {k: np.reshape(v, (-1, 2)).T for k, v in curves.items()},
                "seconds",
                "relative error",
            ),
            title,
        )
        for title, curves in errors.items()
    ]
    growth = [
        Panel(log_log({"": steps}, "steps", "seconds"), "Growth in steps"),
        Panel(log_log({"": variables}, "variables", "seconds per step"), "Growth in variables"),
    ]
    page, tables = DOCS / "performance.md", as_markdown(blocks).removeprefix(SIGNATURE)
    text = FIGURES.sub(lambda _: f"{tables}\n", page.read_text(encoding="utf-8"))
    plots = {"performance.png": races, "growth.png": growth}
    write_files({page: text} | {DOCS / name: render(p, 2, "png") for name, p in plots.items()})


main()
