"""How often a fit's intervals hold the truth, and how often it finds memory.

The data are seeded, and come from exact solutions or SciPy. `python -m benchmarks.coverage` takes
about ten minutes, and prints the table of docs/fitting.md.
"""

import warnings

import numpy as np
from pymittagleffler import mittag_leffler
from scipy.integrate import solve_ivp

import fodyn
from fodyn.output.blocks import Table
from fodyn.output.terminal import show

TRIALS = 400
DECAY = {"equations": {"x": "-k*x"}, "parameters": {"k": 1}, "initial": [1]}
PREY_AND_PREDATOR = {
    "equations": {"u": "(a - b*v)*u", "v": "(d*u - c)*v"},
    "parameters": {"a": 1, "b": 0.05, "c": 1, "d": 0.05},
    "initial": [10, 10],
}
SCATTER = {
    "normal": lambda random, mean, sigma: random.normal(mean, sigma),
    "lognormal": lambda random, mean, sigma: random.lognormal(np.log(mean), sigma),
    "poisson": lambda random, mean, _: random.poisson(mean),
    "negative_binomial": lambda random, mean, dispersion: random.negative_binomial(
        1 / dispersion, 1 / (1 + dispersion * mean)
    ),
}


def decay(order, count):
    times = 8 * np.linspace(0, 1, count) ** 2
    means = {"x": 100 * np.real(mittag_leffler(-0.5 * times**order, order, 1))}
    unknowns = {"k": (0.5, "0:5"), "initial.x": (100, "0:500"), "order": (order, "0.3:1")}
    return "Decay", DECAY, times, means, unknowns


def cycles():
    def rates(_, state):
        u, v = state
        return (0.55 - 0.028 * v) * u, (0.024 * u - 0.8) * v

    times = np.arange(21.0)
    states = solve_ivp(rates, (0, 20), [34, 6], t_eval=times, rtol=1e-11, atol=1e-11).y
    unknowns = {
        **{"a": (0.55, "0:3"), "b": (0.028, "0:0.3"), "c": (0.8, "0:3"), "d": (0.024, "0:0.3")},
        **{"initial.u": (34, "1:100"), "initial.v": (6, "1:100"), "order": (1, "0.7:1")},
    }
    return (
        "Lotka-Volterra",
        PREY_AND_PREDATOR,
        times,
        dict(zip("uv", states, strict=True)),
        unknowns,
    )


def study(case, noise, spread):
    title, equations, times, means, unknowns = case
    model, random = fodyn.load_model(equations), np.random.default_rng(0)
    bounds, covered, supported = {name: ends for name, (_, ends) in unknowns.items()}, [], 0
    for seed in range(TRIALS):
        data = {name: SCATTER[noise](random, mean, spread) for name, mean in means.items()}
        found = fodyn.fit(model, {"t": times, **data}, estimate=bounds, noise=noise, seed=seed)
        estimates = found.estimates
        truths = [unknowns[name][0] if name in unknowns else spread for name in estimates]
        lows, highs = np.transpose([own["interval"] for own in estimates.values()])
        covered.append((lows <= truths) & (truths <= highs))
        supported += found.comparison.verdict == "supported"
    shares = np.mean(covered, axis=0)
    return [
        f"{title}, {len(times) * len(means)} values",
        f"{unknowns['order'][0]:g}",
        noise,
        f"{shares.min():.0%} to {shares.max():.0%}",
        f"{supported / TRIALS:.1%}",
    ]


def main():
    warnings.simplefilter("ignore")
    rows = [
        study(decay(0.8, 11), "normal", 3),
        study(decay(1, 11), "normal", 3),
        study(decay(1, 11), "lognormal", 0.2),
        study(decay(1, 11), "poisson", None),
        study(decay(1, 25), "negative_binomial", 0.1),
        study(cycles(), "lognormal", 0.2),
    ]
    columns = ["Data", "True order", "Noise", "Intervals that hold the truth", "Memory supported"]
    show([Table(f"{TRIALS} data sets each", columns, rows)])


if __name__ == "__main__":
    main()
