import sysconfig
from pathlib import Path

import fodyn

ROOT = Path(__file__).parents[1]


def script(name):
    """An installed program. On Windows it is not always beside python.exe."""
    return str(Path(sysconfig.get_path("scripts"), name))


def system(order=0.9, initial=None, parameters=None, nonnegative=False, rate=None, **equations):
    """A model from keywords, such as system(x="-x"). It starts from ones."""
    return fodyn.load_model(
        {
            "equations": equations,
            "parameters": parameters or {},
            "order": order,
            "initial": [1] * len(equations) if initial is None else initial,
            "initial_rate": rate,
            "nonnegative": nonnegative,
        }
    )


def solve(model, **options):
    """For tests that know the error by other means, and need not wait for its estimate."""
    return fodyn.solve(model, error_estimate=False, **options)


def food_chain(order, **parameters):
    return fodyn.load_model("leslie_gower").replace(order=order, parameters=parameters)


def robertson(order=0.9):
    return system(
        order, [1, 0, 0], a="-0.04*a + 1e4*b*c", b="0.04*a - 1e4*b*c - 3e7*b^2", c="3e7*b^2"
    )


def may_leonard():
    return system(
        1,
        [0.6, 0.6, 0.1],
        {"a": 0.8, "b": 1.3},
        nonnegative=True,
        x="x*(1 - x - a*y - b*z)",
        y="y*(1 - b*x - y - a*z)",
        z="z*(1 - a*x - b*y - z)",
    )
