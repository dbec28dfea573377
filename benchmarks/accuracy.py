"""Error against time: how soon each solver gets a given number of digits."""

import math
from functools import partial

import fodyn
from benchmarks import problems, rivals
from benchmarks.timing import seconds, typical
from fodyn.output.blocks import Table

PATIENCE = 1.0  # seconds; a solver gets no finer setting after a run this long
STEPS = [2**power for power in range(6, 28)]
TOLERANCES = [10.0**-power for power in range(4, 14)]


def in_steps(problem, steps, method="pece"):
    options = {"step": problem.end / steps, "end": problem.end, "every": steps}
    run = fodyn.solve(problem.model, method=method, error_estimate=False, **options)
    return run.states[-1] if run.status == "ok" else math.nan


def adaptively(problem, tolerance):
    options = {"times": [problem.end], "error_estimate": False}
    return fodyn.solve(problem.model, tolerance=tolerance, **options).states[-1]


def by_rival(problem, steps, solver, **options):
    model = problem.model
    step = problem.end / steps
    return solver(problem.rhs, model.orders, model.initial, step, steps, **options)[-1]


def curve(problem, solve, settings, enough=1e-12):
    """The seconds and the error for ever finer settings, without the runs that fail."""
    points = []
    solve(problem, settings[0])
    for setting in settings:
        states = []
        spent = seconds(lambda: states.append(solve(problem, setting)))  # noqa: B023
        if spent < PATIENCE / 10:
            spent = typical(partial(solve, problem, setting), 5)
        if (error := problem.error(states[0])) < 1:
            points.append((spent, max(error, 1e-16)))
        if spent > PATIENCE or error < enough:
            break
    return points


def soonest(points, error):
    return min((spent for spent, own in points if own <= error), default=math.inf)


def _time_text(spent):
    return f"{spent * 1e3:,.{int(spent < 0.01)}f}" if spent < math.inf else "not reached"


def error_against_time(error=1e-6):
    cases = {
        "Smooth": problems.diethelm_ford_freed(),
        "Stiff": problems.linear(0.5, [[-1000, 0], [-999, -1]], end=20),
        "Stiff, oscillatory": problems.linear(0.9, [[15, -100], [100, 15]], end=5),
        "Unequal orders": problems.brusselator(),
    }
    curves = {}
    for title, problem in cases.items():
        implicit = partial(by_rival, solver=rivals.with_pycaputo, jacobian=problem.jacobian)
        solvers = {
            **{m: partial(in_steps, method=m) for m in ("pece", "heun", "trapezoid", "grunwald")},
            "pycaputo PECE": partial(by_rival, solver=rivals.with_pycaputo),
            "pycaputo Trapezoidal": implicit,
            "fodeint Euler": partial(by_rival, solver=rivals.with_fodeint),
        }
        if not problem.model.common_order:
            del solvers["fodeint Euler"]
        curves[title] = {"adaptive": curve(problem, adaptively, TOLERANCES)} | {
            name: curve(problem, solve, STEPS) for name, solve in solvers.items()
        }
    rows = [
        [
            name,
            *(
                _time_text(soonest(own[name], error)) if name in own else ""
                for own in curves.values()
            ),
        ]
        for name in curves["Smooth"]
    ]
    return Table(f"Milliseconds to a relative error of {error:g}", ["", *cases], rows), curves


def nine_digits(error=1e-9):
    problem = problems.food_chain()
    own = soonest(curve(problem, adaptively, TOLERANCES), error)
    rows = [["adaptive", "", _time_text(own), "1"]]
    for method in ("pece", "heun"):
        # Aim just past the error, by the order of convergence that is observed.
        steps, before = 2 * 10**6, problem.error(in_steps(problem, 10**6, method))
        now, growth = problem.error(in_steps(problem, steps, method)), 2
        while now > error:
            growth = 1.02 * (now / error) ** (math.log(growth) / math.log(before / now))
            steps, before = math.ceil(steps * growth), now
            now = problem.error(in_steps(problem, steps, method))
        spent = seconds(partial(in_steps, problem, steps, method))
        rows.append([method, f"{steps:.1e}", _time_text(spent), f"{spent / own:,.0f}"])
    title = f"leslie_gower with its defaults, to a relative error of {error:g}"
    return Table(title, ["", "Steps", "ms", "Times adaptive's"], rows)


def against_scipy():
    cases = {
        "Kepler orbit": (problems.kepler(), ("odeint", "LSODA", "DOP853", "RK45")),
        "Stiff van der Pol": (problems.van_der_pol(), ("odeint", "LSODA", "Radau", "BDF")),
    }
    rows = []
    for title, (problem, methods) in cases.items():
        own = curve(problem, adaptively, TOLERANCES)
        theirs = {
            method: curve(problem, partial(rivals.with_scipy, method=method), TOLERANCES)
            for method in methods
        }
        for error in (1e-3, 1e-6, 1e-9):
            best, method = min((soonest(points, error), name) for name, points in theirs.items())
            spent = soonest(own, error)
            rows.append(
                [
                    title,
                    f"{error:g}",
                    _time_text(spent),
                    method,
                    _time_text(best),
                    f"{best / spent:.1f}",
                ]
            )
    columns = ["", "Error", "adaptive, ms", "SciPy's best", "ms", "Times adaptive's"]
    return Table("At order 1, against SciPy", columns, rows)
