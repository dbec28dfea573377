"""What does the solution do for ever? A regime, with all that else is known brought to bear."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fodyn.analysis.attractors.approach import oscillating_variables
from fodyn.analysis.attractors.attraction import attraction
from fodyn.analysis.attractors.chaos import confirm_chaos, obstacle, with_exponent
from fodyn.analysis.attractors.classification import classify
from fodyn.analysis.attractors.regime import Regime
from fodyn.analysis.attractors.section import STEADY
from fodyn.analysis.exponents.estimator import Spectrum
from fodyn.analysis.runs.paths import AdaptivePath, Budget, Path
from fodyn.analysis.runs.solution import Solution
from fodyn.analysis.stability.linearisation import Equilibrium
from fodyn.analysis.stability.named import stability_of
from fodyn.analysis.sweep import Engine
from fodyn.arrays import Flags
from fodyn.model.angles import full_turns
from fodyn.model.axis import Points
from fodyn.model.calculus import jacobian
from fodyn.model.expression import symbols
from fodyn.model.jumps import kink_gaps
from fodyn.model.model import Model
from fodyn.solvers.observers.observed_run import Observation
from fodyn.solvers.observers.watch import Watch
from fodyn.solvers.problem import Problem
from fodyn.solvers.scheme import Scheme

_LATER = (2, 8, 32, 1e3, 1e6, 1e12, 1e24, 1e40)  # times the end time
_MOST_WATCHED = 4  # variables
_EXPONENT_SECONDS = 2
_TANGENT_COST = 3  # of a run with one tangent, in plain runs


@dataclass(frozen=True)
class Fate:
    regime: Regime
    until: float = np.inf  # how long the solution was followed
    neutral: bool = False  # a cycle that is one of a family, as around a centre
    beside: Equilibrium | None = None  # a stable one, at which an irregular run may yet end
    goes_round: str = ""  # an angle, which is bounded or not as one likes
    transient: "Fate | None" = None  # an irregular one, which has come to an end
    later: "Fate | None" = None  # of one that may not last, past an end time that must not change

    @property
    def is_settled(self) -> bool:
        return not (self.regime.is_open or self.beside)


def linear_fate(model: Model) -> Fate | None:
    """Where f is linear, the eigenvalues decide, however slowly they act."""
    slopes = [slope for row in jacobian(model.right_sides, model.variables) for slope in row]
    linear = symbols(slopes).isdisjoint(model.variables)
    if not (linear and model.autonomous) or kink_gaps(model.right_sides, model.variables):
        return None
    if len(equilibria := stability_of(model).equilibria) != 1:
        return None
    [rest] = equilibria
    if rest.verdict == "stable":
        evidence = "the system is linear and stable"
        return Fate(Regime("equilibrium", evidence, rest=tuple(rest.point.values())))
    values, modes = np.linalg.eig(rest.jacobian)
    if rest.verdict != "unstable" or not model.common_order or np.linalg.cond(modes) > 1e6:
        return None
    shares = np.abs(np.linalg.solve(modes, np.array(model.initial) - rest.coordinates))
    growing = np.abs(np.angle(values)) < model.common_order * np.pi / 2 - 1e-9
    growing &= np.abs(values) > 1e-9 * np.abs(values).max()
    if not (shares[growing] > 1e-8 * shares.max()).any() or any(model.initial_rate):
        return None
    evidence = "the system is linear, and the start has a part in a mode that grows"
    return Fate(Regime("diverged", evidence, cause="growth"))


def fate_of(solution: Solution, watch: Watch, fixed_end: bool, budget: Budget) -> Fate:
    """Unless the end time is fixed, a fate must hold at twice that time, or may show later."""
    fate = _examined(solution.best, watch, budget, solution.rival)
    if fate.regime.kind in ("diverged", "stopped") or (fixed_end and fate.is_settled):
        return fate
    later, wandering = fate, None
    for following in _later_fates(solution.best, watch, budget):
        wandering = later if later.regime.kind in ("chaos", "irregular") else wandering
        later = following
        if later.is_settled and (later.regime.kind != "irregular" or later.until > 2 * fate.until):
            break
    if later.regime.kind not in ("chaos", "irregular"):
        later = replace(later, transient=wandering)
    return replace(fate, later=later) if fixed_end else later


def _later_fates(path: Path, watch: Watch, budget: Budget) -> Iterator[Fate]:
    for factor in _LATER:
        end = factor * path.scheme.end
        if not (longer := path.again(path.model, end, budget)):
            return
        fate = _examined(longer, replace(watch, transient=end / 2), budget)
        if fate.regime.kind == "stopped":
            return
        yield fate


def _examined(path: Path, watch: Watch, budget: Budget, rival: Path | None = None) -> Fate:
    model, end = path.model, path.scheme.end
    watch, seen, regime = _on_any_variable(path, watch)
    if rival and not regime.is_open and not _same(regime, other := _regime(rival, watch)[1]):
        reason = f"it is {regime.label} by {path.scheme}, but {other.label} by {rival.scheme}"
        return Fate(Regime("not settled", reason), end)
    if regime.cause == "growth" and _may_level_off(path):
        return Fate(Regime("stopped", f"{regime.evidence}, but may yet level off"), end)
    if regime.kind not in ("periodic", "irregular") and not regime.merging:
        return Fate(regime, end)

    turns = full_turns(model, Points.of(model).parameters[0])
    round_ = (turns > 0) & (np.ptp(seen.snapshots.values, axis=0) > turns)
    fate = Fate(regime, end, goes_round=model.variables[round_.argmax()] if round_.any() else "")
    if regime.merging:
        return fate
    if regime.kind == "periodic":
        if (pull := attraction(path, watch, seen, budget)) == "unknown":
            reason = "the maxima nearly repeat, but nearby runs are not seen to come to this cycle"
            return Fate(Regime("not settled", reason), end)
        return replace(fate, neutral=pull == "neutral")
    regime = _tested_for_chaos(path, watch, regime, budget)
    if regime.kind == "irregular" and _is_swelling(path, watch, round_):
        return Fate(Regime("not settled", "the swing is still changing"), end)
    equilibria = stability_of(model).equilibria if model.autonomous else ()
    beside = next((e for e in equilibria if e.verdict == "stable"), None)
    return replace(fate, regime=regime, beside=beside)


def _regime(path: Path, watch: Watch) -> tuple[Observation, Regime]:
    seen = path.observe(watch)
    return seen, classify(path.model, Points.of(path.model), [seen])[0]


def _on_any_variable(path: Path, watch: Watch) -> tuple[Watch, Observation, Regime]:
    """The watched variable may rest, or only rise, while others oscillate."""
    seen, regime = _regime(path, watch)
    if regime.kind == "not settled" and seen.cycles < 3:
        for variable in oscillating_variables(seen)[:_MOST_WATCHED]:
            other = replace(watch, variable=variable)
            if not (found := _regime(path, other))[1].is_open:
                return other, *found
    return watch, seen, regime


def _same(one: Regime, other: Regime) -> bool:
    rests = np.array([one.rest or 0, other.rest or 0]) if one.label == other.label else None
    return rests is not None and bool(np.ptp(rests, axis=0).max() <= 1e-3 * np.abs(rests).max())


def _may_level_off(path: Path) -> bool:
    """Whether the flow, which points outwards where the run ends, turns further out or later."""
    time = path.grid[-1]
    [state] = path.at(np.array([time]))
    large = np.abs(state) > 1e-6 * np.abs(state).max()
    factors, ones = 10.0 ** np.arange(0, 60, 0.5), np.ones(120)
    states = state * np.where(large, np.append(factors, ones)[:, None], 1)
    times = time * np.append(ones, factors**0.1)
    rates = Problem.of(path.model).evaluate(list(path.model.right_sides), times, states)
    with np.errstate(all="ignore"):
        outwards = rates[:, large] @ state[large]
    return bool(outwards[0] > 0 and (outwards < 0).any())


def _is_swelling(path: Path, watch: Watch, ignored: Flags) -> bool:
    """Whether some variable's range moves one way, as in slow beats that grow or die."""
    times = path.grid[path.grid >= watch.transient]
    parts = np.split(
        path.at(times), np.searchsorted(times, np.linspace(times[0], times[-1], 4)[1:3])
    )
    early, middle, late = (np.ptp(part, axis=0) for part in parts)
    one_way = (late - middle) * (middle - early) > 0
    lasting = late > 1e-6 * np.abs(parts[0]).max()
    return bool((one_way & lasting & (np.abs(late - early) > STEADY * early) & ~ignored).any())


def _tested_for_chaos(path: Path, watch: Watch, regime: Regime, budget: Budget) -> Regime:
    model, own = path.model, path.scheme
    if not own.keeps_memory:
        return regime

    def measured(scheme: Scheme) -> Spectrum:
        budget.left -= _TANGENT_COST * scheme.seconds(model)
        return confirm_chaos(model, scheme, watch.transient, Points.of(model), Engine())[0]

    schemes = [own]
    if adaptive := isinstance(path, AdaptivePath):
        finer = (Scheme("heun", own.end / len(path.grid) / k, own.end) for k in (2, 8, 32))
        schemes = [s for s in finer if _TANGENT_COST * s.seconds(model) < _EXPONENT_SECONDS]
    tested = regime
    for scheme in schemes:
        spectrum = measured(scheme)
        reason = obstacle(spectrum, adaptive)
        # A method's own error makes a neutral direction grow, but less so at a finer step.
        if not reason and spectrum.chaotic:
            coarse = measured(replace(scheme, step=2 * scheme.step)).exponents
            if coarse and coarse[0] > 1.7 * spectrum.exponents[0]:
                reason = "its exponent shrinks with the step"
        tested = with_exponent(regime, spectrum, reason)
        if not reason or (spectrum.stop and spectrum.stop.cause == "jump"):
            break
    return tested
