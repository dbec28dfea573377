"""Claims that something holds all along a run."""

import numpy as np

from fodyn.analysis.runs.simulation import Simulation
from fodyn.arrays import Floats
from fodyn.claims.outcome import Outcome, Test, for_each_run
from fodyn.model.theory import Formula
from fodyn.output.numbers import real
from fodyn.tasks.curves import CurveResult
from fodyn.tasks.result import Result

_ONLY_LISTED = Outcome(None, "holds at the listed times, which do not show the path between them")


def _samples(result: Result, formula: Formula, at: str | None) -> tuple[str, Floats, Floats]:
    assert isinstance(result, CurveResult)
    name, places, values = result.samples([formula.expression], at)
    return name, places, values[:, 0]


def throughout(formula: Formula, at: str | None, *, after_transient: bool) -> Test:
    def on_run(result: Result) -> Outcome:
        name, places, truths = _samples(result, formula, at)
        if isinstance(result, Simulation):
            if result.status == "diverged":
                return Outcome(None, f"the run {result.regime.label}")
            kept = places >= after_transient * result.observation.snapshots.times[0]
            places, truths = places[kept], truths[kept]
        if (truths == 0).any():
            first = f"first at {name} = {real(places[truths == 0][0])}"
            return Outcome(False, f"fails at {np.mean(truths == 0):.0%} of the points, {first}")
        if np.isnan(truths).any():
            return Outcome(None, f"undefined at {name} = {real(places[np.isnan(truths)][0])}")
        if isinstance(result, Simulation) and result.scheme.times:
            return _ONLY_LISTED
        return Outcome(True, f"holds for {name} from {real(places[0])} to {real(places[-1])}")

    return for_each_run(on_run)


def below_start(formula: Formula, at: str | None) -> Test:
    def on_run(result: Result) -> Outcome:
        name, places, values = _samples(result, formula, at)
        if isinstance(result, Simulation) and result.status == "diverged":
            return Outcome(None, f"the run {result.regime.label}")
        if places[0]:
            return Outcome(None, "the times of the run do not start at 0")
        if np.isnan(values).any():
            return Outcome(None, f"{formula.text} is undefined along the run")
        if values.max() <= values[0]:
            if isinstance(result, Simulation) and result.scheme.times:
                return _ONLY_LISTED
            return Outcome(True, f"{formula.text} is largest at the start")
        rise, when = real(values.max() - values[0], 3), real(places[values.argmax()])
        return Outcome(False, f"{formula.text} is {rise} above its start at {name} = {when}")

    return for_each_run(on_run)
