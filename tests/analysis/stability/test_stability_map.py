import numpy as np
import pytest

import fodyn
from tests.helpers import food_chain, system

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("swapped", [False, True])
def test_the_stability_region_of_a_spiral(swapped):
    model, sweeps = (
        system(parameters={"p": 0}, x="p*x - y", y="x + p*y"),
        ["p=-0.95:2:30", "order=0.31:1.5:20"],
    )
    result = fodyn.stability_map(model, *(sweeps[::-1] if swapped else sweeps))
    critical = 2 / np.pi * np.arctan2(1, np.linspace(-0.95, 2, 30))[:, None]
    stable = critical > np.linspace(0.31, 1.5, 20)
    assert np.array_equal(np.array(result.verdicts) == "stable", stable.T if swapped else stable)
    np.testing.assert_allclose(
        result.critical_orders.T if swapped else result.critical_orders, critical + 0 * stable
    )


def test_cells_agree_with_solving_each_one_in_full():
    result = fodyn.stability_map(food_chain(0.9), "a0=0.1:0.5:12", "c3=0.04:0.0505:12", at="E*")
    a0, c3 = np.linspace(0.1, 0.5, 12), np.linspace(0.04, 0.0505, 12)
    seen = set()
    for i, j in np.random.default_rng(0).integers(0, 12, (16, 2)):
        equilibria = fodyn.stability(food_chain(0.9, a0=a0[i], c3=c3[j])).equilibria
        verdicts = [e.verdict for e in equilibria if e.name == "E*"] or ["none"]
        assert result.verdicts[i][j] == min(verdicts)  # "stable" sorts before "unstable"
        seen.add(result.verdicts[i][j])
    assert seen == {"none", "stable", "unstable"}


def test_a_multiple_root_on_the_boundary_reaches_every_cell():
    sweeps = "a0=0.05:0.5:30", "order=0.5:1:4"
    assert "none" not in np.ravel(fodyn.stability_map(food_chain(1), *sweeps, at="E2").verdicts)
    assert (
        np.array(fodyn.stability_map(food_chain(1), *sweeps).verdicts)[15:, -1].tolist()
        == ["unstable"] * 15
    )


def test_a_grid_may_include_values_where_the_equations_are_undefined():
    result = fodyn.stability_map(
        system(parameters={"k": 1}, x="1 - x/k"), "k=0:1:3", "order=0.5:1:2"
    )
    assert [row[0] for row in result.verdicts] == ["none", "stable", "stable"]
