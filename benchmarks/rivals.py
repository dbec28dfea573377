"""What fodyn is measured against: the compiled floor, and other Python solvers."""

from functools import partial

import numba
import numpy as np
from pycaputo.controller import make_fixed_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode.caputo import PECE, Trapezoidal
from pycaputo.stepping import evolve
from scipy.integrate import odeint, solve_ivp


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


def with_pycaputo(rhs, orders, initial, step, steps, jacobian=None):
    """By PECE or, with a Jacobian, by the implicit trapezoid rule."""
    kind = partial(PECE, corrector_iterations=1)
    if jacobian:
        kind = partial(Trapezoidal, source_jac=lambda time, state: jacobian(state, time))
    method = kind(
        ds=tuple(map(CaputoDerivative, orders)),
        control=make_fixed_controller(step, tstart=0.0, nsteps=steps),
        source=lambda time, state: rhs(state, time),
        y0=(np.array(initial, float),),
    )
    events = evolve(method, dtinit=step)
    return np.array([event.y.ravel() for event in events if isinstance(event, StepCompleted)])


def with_fodeint(rhs, orders, initial, step, steps):
    import fodeint  # installed by `make bench` alone

    return fodeint.caputoEuler(
        orders[0], rhs, np.array(initial, float), step * np.arange(steps + 1)
    )


def with_scipy(problem, tolerance, method):
    """The last state. The implicit methods get the exact Jacobian if the problem has one."""
    rhs, jacobian, start = problem.rhs, problem.jacobian, problem.model.initial
    options = {"rtol": tolerance, "atol": tolerance}
    if method == "odeint":
        return odeint(rhs, start, [0, problem.end], Dfun=jacobian, mxstep=10**7, **options)[-1]
    if jacobian:
        options["jac"] = lambda time, state: jacobian(state, time)
    span = 0, problem.end
    return solve_ivp(lambda time, state: rhs(state, time), span, start, method, **options).y[:, -1]
