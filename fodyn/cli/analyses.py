"""The commands that run one task. Their arguments are named after a task's options."""

from typing import Annotated, Any

import typer

from fodyn.cli import flags
from fodyn.cli.flags import Text, option, switch
from fodyn.cli.status import exit_status


def _run(task: str, given: dict[str, Any]) -> None:
    with exit_status():
        from fodyn.cli.single_task import run_task

        raise typer.Exit(run_task(task, dict(given)))


def stability(
    model: flags.Model,
    parameters: flags.Set = None,
    order: flags.Order = None,
    initial: flags.Initial = None,
    routh: Annotated[bool, switch("--routh", "Print each equilibrium's Routh table.")] = False,
    plot: flags.Plot = None,
    csv: flags.Csv = None,
    as_json: flags.Json = False,
) -> None:
    """Find the equilibria, with their eigenvalues, critical orders and verdicts.

    Example: fodyn stability --model hastings --order 0.95 --plot eigenvalues.png
    """
    _run("stability", locals())


def simulate(
    model: flags.Model,
    parameters: flags.Set = None,
    order: flags.Order = None,
    initial: flags.Initial = None,
    initial_rate: flags.InitialRate = None,
    method: flags.Method = None,
    tolerance: flags.Tolerance = None,
    step: flags.Step = None,
    end: flags.End = None,
    stages: flags.Stages = None,
    terms: flags.Terms = None,
    squared_gamma: flags.SquaredGamma = False,
    every: Annotated[Text, option("--every", "K", "Keep each K-th step, and the last.")] = None,
    times: Annotated[
        Text, option("--times", "T[,T...]", "Selects adaptive, with output at just these times.")
    ] = None,
    error_estimate: Annotated[
        bool, switch(" /--no-error-estimate", "Do not compare the run with a more accurate one.")
    ] = True,
    check: Annotated[
        bool, switch("--check", "Repeat at smaller steps, and compare the regimes.")
    ] = False,
    variable: flags.Variable = None,
    transient: flags.Transient = None,
    plot: flags.Plot = None,
    csv: flags.Csv = None,
    as_json: flags.Json = False,
) -> None:
    """Solve from one initial state, and say what the run does in the end.

    Example: fodyn simulate --model leslie_gower --set a0=0.47 --order 0.95 --plot run.png
    """
    _run("simulate", locals())


def bifurcation(
    model: flags.Model,
    sweep: flags.Sweep = None,
    parameters: flags.Set = None,
    order: flags.Order = None,
    initial: flags.Initial = None,
    initial_rate: flags.InitialRate = None,
    method: flags.Method = None,
    tolerance: flags.Tolerance = None,
    step: flags.Step = None,
    end: flags.End = None,
    stages: flags.Stages = None,
    terms: flags.Terms = None,
    squared_gamma: flags.SquaredGamma = False,
    variable: flags.Variable = None,
    transient: flags.Transient = None,
    minima: Annotated[bool, switch("--minima", "Collect minima in place of maxima.")] = False,
    section: Annotated[
        Text, option("--section", "EQUATION", "Collect upward crossings of, say, Y=1.2.")
    ] = None,
    with_branches: Annotated[
        bool, switch("--branches", "Lay the equilibria over the plot.")
    ] = False,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    plot: flags.Plot = None,
    csv: flags.Csv = None,
    as_json: flags.Json = False,
) -> None:
    """Sweep a parameter or the order, and collect each run's maxima.

    Example: fodyn bifurcation --model leslie_gower --order 1 --sweep a0=0.25:0.5:200 --plot a0.png
    """
    _run("bifurcation", locals())


def branches(
    model: flags.Model,
    sweep: flags.Sweep = None,
    parameters: flags.Set = None,
    order: flags.Order = None,
    initial: flags.Initial = None,
    variable: Annotated[Text, option("--variable", "NAME", "The variable to plot.")] = None,
    plot: flags.Plot = None,
    csv: flags.Csv = None,
    as_json: flags.Json = False,
) -> None:
    """Follow the equilibria, and locate Hopf, fold and transcritical points.

    Example: fodyn branches --model leslie_gower --order 1 --sweep a0=0.1:0.5:100
    """
    _run("branches", locals())


def lyapunov(
    model: flags.Model,
    sweep: flags.Sweep = None,
    parameters: flags.Set = None,
    order: flags.Order = None,
    initial: flags.Initial = None,
    initial_rate: flags.InitialRate = None,
    method: flags.Method = None,
    tolerance: flags.Tolerance = None,
    step: flags.Step = None,
    end: flags.End = None,
    memory: Annotated[
        Text, option("--memory", "full|restart", "restart is the Danca-Kuznetsov algorithm.")
    ] = None,
    renormalise: Annotated[
        Text, option("--renormalise", "T", "Time between renormalisations. Default: 20 steps.")
    ] = None,
    transient: Annotated[
        Text, option("--transient", "T", "Time to leave out. Default: a tenth of the run.")
    ] = None,
    count: Annotated[Text, option("--count", "K", "Compute only the K largest.")] = None,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    plot: flags.Plot = None,
    csv: flags.Csv = None,
    as_json: flags.Json = False,
) -> None:
    """Compute the Lyapunov exponents, of one run or along a sweep.

    Example: fodyn lyapunov --model lorenz --end 1000 --plot exponents.png
    """
    _run("lyapunov", locals())


def map_(
    model: flags.Model,
    sweep: flags.Sweep = None,
    kind: Annotated[
        Text,
        option(
            "--kind",
            "stability|regime",
            "What a cell shows. Default: regime if a solver option is given, else stability.",
        ),
    ] = None,
    at: Annotated[
        Text, option("--at", "NAME", "stability: judge only this named equilibrium.")
    ] = None,
    parameters: flags.Set = None,
    order: flags.Order = None,
    initial: flags.Initial = None,
    initial_rate: flags.InitialRate = None,
    method: flags.Method = None,
    tolerance: flags.Tolerance = None,
    step: flags.Step = None,
    end: flags.End = None,
    variable: flags.Variable = None,
    transient: flags.Transient = None,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    plot: flags.Plot = None,
    csv: flags.Csv = None,
    as_json: flags.Json = False,
) -> None:
    """Map stability, or the simulated regime, over two sweeps.

    Example: fodyn map --model leslie_gower --sweep a0=0.2:0.5:60 --sweep order=0.6:1:60
    """
    kind = kind or (
        "regime" if any([method, tolerance, step, end, transient, variable]) else "stability"
    )
    _run("map", locals())


ANALYSES = (stability, simulate, bifurcation, branches, lyapunov, map_)
