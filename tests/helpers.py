from pathlib import Path

import fodyn

ROOT = Path(__file__).parents[1]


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


def food_chain(order, **parameters):
    return fodyn.load_model("leslie_gower").replace(order=order, parameters=parameters)
