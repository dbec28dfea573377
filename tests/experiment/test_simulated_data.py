import numpy as np
import pytest
import yaml

import fodyn
from tests.helpers import ROOT


def test_the_simulated_data_are_what_their_config_says():
    config = yaml.safe_load((ROOT / "configs" / "esquivel_fit.yaml").read_text(encoding="utf-8"))
    table = np.loadtxt(config["tasks"]["chain"]["data"].splitlines(), delimiter=",", skiprows=1)
    model = fodyn.load_model(config["model"]).replace(order=0.9)
    exact = fodyn.solve(model, step=0.001, end=3, every=100, error_estimate=False).states
    noise = np.exp(np.random.default_rng(0).normal(0, 0.05, exact.shape))
    assert table[:, 1:] == pytest.approx(exact * noise, rel=1e-3)
