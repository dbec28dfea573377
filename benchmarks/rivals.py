"""What fodyn is measured against: the compiled floor, and other Python solvers."""

import numba
import numpy as np
from pycaputo.controller import make_fixed_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode.caputo import PECE
from pycaputo.stepping import evolve


def leslie_gower(x, y, z, parameters):
    a0, b0, a1, d1, d2, d3, v0, v1, v2, v3, c3 = parameters
    return (
        a0 * x - b0 * x**2 - v0 * x * y / (d1 + x**2),
        -a1 * y + v1 * x * y / (d1 + x**2) - v2 * y * z / (d2 + y),
        z * (c3 * z - v3 * z / (d3 + y)),
    )


_inlined = numba.njit(leslie_gower, inline="always", error_model="numpy")


@numba.njit(error_model="numpy")
def heun(parameters, step, steps):
    """The floor: no memory, no output, and the state in registers."""
    x = y = z = 1.2
    for _ in range(steps):
        fx, fy, fz = _inlined(x, y, z, parameters)
        gx, gy, gz = _inlined(x + step * fx, y + step * fy, z + step * fz, parameters)
        x, y, z = x + step / 2 * (fx + gx), y + step / 2 * (fy + gy), z + step / 2 * (fz + gz)
    return x, y, z


def plain_rhs(model):
    """leslie_gower as a user of another solver would write it."""
    parameters = tuple(model.parameters.values())
    return lambda state, time: np.array(leslie_gower(*state.tolist(), parameters))


def with_pycaputo(rhs, orders, initial, step, steps):
    method = PECE(
        ds=tuple(map(CaputoDerivative, orders)),
        control=make_fixed_controller(step, tstart=0.0, nsteps=steps),
        source=lambda time, state: rhs(state, time),
        y0=(np.array(initial, float),),
        corrector_iterations=1,
    )
    events = evolve(method, dtinit=step)
    return np.array([event.y for event in events if isinstance(event, StepCompleted)])


def with_fodeint(rhs, orders, initial, step, steps):
    import fodeint  # installed by `make bench` alone

    return fodeint.caputoEuler(
        orders[0], rhs, np.array(initial, float), step * np.arange(steps + 1)
    )
