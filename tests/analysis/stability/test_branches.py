from itertools import groupby

import numpy as np
import pytest

import fodyn
from tests.helpers import food_chain, system

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CUSP = 2 / 27**0.5


def events(model, sweep):
    return [(event.kind, event.value) for event in fodyn.branches(model, sweep).events]


def expect(*pairs):
    return [(kind, pytest.approx(value, abs=1e-8)) for kind, value in pairs]


@pytest.mark.parametrize(
    ("equation", "expected", "curves"),
    [
        ("p - x^2", [("fold", 0)], 1),
        ("p + x - x^3", [("fold", -CUSP), ("fold", CUSP)], 1),
        ("x^2 + p^2 - 0.25", [("fold", -0.5), ("fold", 0.5)], 1),
        ("p*x - x^2", [("transcritical", 0)], 2),
        ("p*x - x^3", [("transcritical", 0)], 2),
        ("(x - 1 - p^2)*(2*p - x + 1)", [("transcritical", 0)], 2),
        ("p - x*exp(-x)", [("fold", np.exp(-1))], 1),
        ("p + (x - 300) - (x - 300)^3", [("fold", -CUSP), ("fold", CUSP)], 1),
        ("p - x", [], 1),
    ],
)
def test_normal_forms(equation, expected, curves):
    result = fodyn.branches(system(parameters={"p": 0}, x=equation), "p=-1:1:21")
    assert [(event.kind, event.value) for event in result.events] == expect(*expected)
    assert len(result.branches) == curves


def test_a_curve_is_followed_around_its_folds_with_its_stability():
    [branch] = fodyn.branches(system(parameters={"p": 0}, x="p + x - x^3"), "p=-1:1:21").branches
    x = branch.states[:, 0]
    np.testing.assert_allclose(branch.values, x**3 - x, atol=1e-9)
    assert sorted(branch.values[[0, -1]]) == [-1, 1]
    assert [verdict for verdict, _ in groupby(branch.verdicts)] == ["stable", "unstable", "stable"]


@pytest.mark.parametrize("q", [0.5, 0.9, 1, 1.4])
def test_a_fractional_hopf_point_is_on_the_sectors_edge(q):
    model = system(q, parameters={"p": 0}, x="p*x - y", y="x + p*y")
    assert events(model, "p=-2:2:50") == expect(("hopf", 1 / np.tan(q * np.pi / 2)))


def test_the_food_chains_hopf_point():
    assert events(food_chain(1), "a0=0.25:0.5:50") == [("hopf", pytest.approx(0.274663, abs=5e-7))]


def test_lorenz_has_its_known_points():
    hopf = ("hopf", 470 / 19)
    assert events(fodyn.load_model("lorenz").replace(order=1), "rho=0:30:31") == expect(
        ("transcritical", 1), hopf, hopf
    )


def test_along_the_order_the_event_is_the_critical_order():
    model = fodyn.load_model("hastings")
    critical = fodyn.stability(model).equilibria[-1].critical_order
    assert events(model, "order=0.5:1:50") == expect(("hopf", critical))


def test_unequal_orders_change_their_verdict_at_the_hopf_point():
    model = food_chain([0.993, 0.871, 0.9])
    [(_, value)] = events(model, "a0=0.25:0.35:20")
    sides = [model.replace(parameters={"a0": value + shift}) for shift in (-1e-6, 1e-6)]
    assert [fodyn.stability(side).equilibria[-1].verdict for side in sides] == [
        "stable",
        "unstable",
    ]


def test_only_the_nonnegative_parts_are_kept_and_once_each():
    result = fodyn.branches(fodyn.load_model("hastings"), "a1=0.5:6:50")
    assert [(event.kind, event.value) for event in result.events] == expect(("transcritical", 2.4))
    assert len(result.branches) == 3
    assert min(branch.states.min() for branch in result.branches) == 0


def test_of_endless_equilibria_only_the_nearest_are_followed():
    result = fodyn.branches(system(parameters={"r": 0}, x="r - sin(x)"), "r=0:2:20")
    assert 0 < len(result.branches) < 10
    assert [event.value for event in result.events] == pytest.approx(
        [1] * len(result.events), abs=1e-8
    )
    assert any("nearest the origin" in warning for warning in result.warnings)


def test_a_centre_has_no_events():
    assert events(fodyn.load_model("lotka_volterra").replace(order=1), "alpha=0.5:2:20") == []
