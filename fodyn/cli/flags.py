"""The options that several commands share.

Values arrive as text and go through the same schema as a config's, so that they are read
the same way and refused with the same messages.
"""

import glob
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from fodyn.shelves import CATALOGUE, Shelf

Completer = Callable[..., list[str]]


def option(
    name: str,
    metavar: str,
    description: str,
    panel: str = "Options",
    complete: Completer | None = None,
) -> Any:
    return typer.Option(
        name,
        metavar=metavar,
        help=description,
        show_default=False,
        rich_help_panel=panel,
        autocompletion=complete,
    )


def names_on(shelf: Shelf) -> Completer:
    """Completes built-in names and the paths of YAML files."""

    def complete(incomplete: str) -> list[str]:
        paths = glob.glob(f"{glob.escape(incomplete)}*")  # noqa: PTH207, to keep the path as typed
        files = [path for path in paths if path.endswith((".yaml", ".yml")) or Path(path).is_dir()]
        return [*shelf.names(), *sorted(files)]

    return complete


def switch(name: str, description: str, panel: str = "Options") -> Any:
    return typer.Option(name, help=description, rich_help_panel=panel)


Text = str | None
Texts = list[str] | None

Model = Annotated[
    str,
    option(
        "--model",
        "NAME|FILE",
        "A built-in model (see fodyn models) or a model file.",
        "Model",
        names_on(CATALOGUE),
    ),
]
Set = Annotated[Texts, option("--set", "NAME=VALUE", "Change a parameter. Repeatable.", "Model")]
Order = Annotated[
    Text, option("--order", "Q[,Q...]", "One order, or one for each variable.", "Model")
]
Initial = Annotated[Text, option("--initial", "X[,X...]", "The state at t = 0.", "Model")]
InitialRate = Annotated[
    Text,
    option("--initial-rate", "V[,V...]", "The derivative at t = 0, for orders above 1.", "Model"),
]

Method = Annotated[
    Text,
    option(
        "--method",
        "NAME",
        "pece (default), heun, adaptive, grunwald, trapezoid or homotopy.",
        "Solver",
        lambda: ["pece", "heun", "adaptive", "grunwald", "trapezoid", "homotopy"],
    ),
]
Tolerance = Annotated[
    Text,
    option(
        "--tolerance", "TOL", "Selects adaptive, with this relative error. Default: 1e-9.", "Solver"
    ),
]
Step = Annotated[
    Text,
    option(
        "--step",
        "H",
        "The time step, or the spacing of adaptive's output. Default: the model's.",
        "Solver",
    ),
]
End = Annotated[Text, option("--end", "T", "The end time. Default: the model's.", "Solver")]
Stages = Annotated[
    Text, option("--stages", "M", "homotopy: the number of stages, in place of --step.", "Solver")
]
Terms = Annotated[
    Text, option("--terms", "K", "homotopy: the number of series terms. Default: 2.", "Solver")
]
SquaredGamma = Annotated[
    bool,
    switch(
        "--squared-gamma",
        "homotopy: the second term as Esquivel-Navarrete et al. print it.",
        "Solver",
    ),
]

Sweep = Annotated[
    Texts,
    option(
        "--sweep", "NAME=FROM:TO:COUNT", "A range of a parameter or of the order, ends included."
    ),
]
Variable = Annotated[
    Text, option("--variable", "NAME", "The variable to watch. Default: the first.")
]
Transient = Annotated[
    Text, option("--transient", "T", "Time to leave out of the analysis. Default: half the run.")
]
Jobs = Annotated[Text, option("--jobs", "N", "Cores to use. Default: all.")]
Scheduler = Annotated[Text, option("--scheduler", "ADDRESS", "Run sweeps on this dask scheduler.")]

Plot = Annotated[Text, option("--plot", "FILE", "Draw a figure: .png, .pdf or .svg.", "Output")]
Csv = Annotated[Text, option("--csv", "FILE", "Write the data.", "Output")]
Json = Annotated[bool, switch("--json", "Print one JSON document in place of tables.", "Output")]
