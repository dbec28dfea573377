from math import gamma

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import fodyn
from tests.helpers import system

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def last(model, **options):
    return fodyn.solve(model, method="homotopy", **options).states[-1]


@pytest.mark.parametrize("terms", [1, 2, 3, 4, 5])
def test_at_order_one_the_error_falls_with_the_number_of_terms(terms):
    model = system(1, x="sin(t)*y - x^2/(1 + y^2)", y="exp(-x) - t*sqrt(y)")
    exact = solve_ivp(
        lambda t, x: model.rhs(x, t), (0, 1), [1, 1], "DOP853", rtol=1e-13, atol=1e-14
    ).y[:, -1]
    coarse, fine = (
        np.abs(last(model, stages=n, end=1, terms=terms) - exact).max() for n in (20, 40)
    )
    assert np.log2(coarse / fine) == pytest.approx(terms, abs=0.25)


def test_one_stage_of_a_linear_equation_is_the_mittag_leffler_series():
    expected = sum((-2 * 0.3**0.7) ** k / gamma(0.7 * k + 1) for k in range(9))
    assert last(system(0.7, x="-2*x"), stages=1, end=0.3, terms=8) == pytest.approx(
        [expected], rel=1e-13
    )


def test_a_nonlinear_third_term_has_its_gamma_factors():
    q, tau = 0.6, 0.2**0.6
    c1, c2 = 1 / gamma(1 + q), 2 / gamma(1 + 2 * q)
    c3 = (2 * c2 + c1**2) * gamma(1 + 2 * q) / gamma(1 + 3 * q)
    expected = 1 + c1 * tau + c2 * tau**2 + c3 * tau**3
    assert last(system(q, x="x^2"), stages=1, end=0.2, terms=3) == pytest.approx([expected])


def test_unequal_orders_and_time_give_their_own_powers():
    """The series ends, so it is the exact solution."""
    a, b, h = 0.6, 0.9, 0.5
    y = h ** (a + b) / gamma(1 + a + b) + 2 * h ** (2 + b) / gamma(3 + b)
    model = system([a, b], [0, 0], x="1", y="x + t^2")
    assert last(model, stages=1, end=h, terms=3) == pytest.approx([h**a / gamma(1 + a), y])


def test_the_printed_variant_doubles_the_second_term_at_order_one():
    assert last(system(1, x="x"), stages=1, end=0.1, squared_gamma=True) == pytest.approx(
        [1 + 0.1 + 0.01]
    )


@pytest.mark.parametrize(
    ("q", "hundred", "ten_thousand", "caputo"),
    [
        (1, 1.677910, 1.679207, 1.679207),
        (0.9, 1.832382, 1.905086, 1.61698),
        (0.8, 1.901971, 2.105805, 1.64344),
    ],
)
def test_below_order_one_it_misses_the_caputo_solution_and_says_so(
    q, hundred, ten_thousand, caputo
):
    model = fodyn.load_model("tritrophic_holling3").replace(order=q)
    runs = [fodyn.solve(model, method="homotopy", stages=n, end=1) for n in (100, 10_000)]
    assert [run["z"][-1] for run in runs] == pytest.approx([hundred, ten_thousand], abs=1e-6)
    assert fodyn.solve(model, step=1e-5, end=1)["z"][-1] == pytest.approx(caputo, abs=1e-5)
    assert any("restarts its memory" in warning for warning in runs[0].warnings) == (q < 1)
