"""Claims about what runs do in the end."""

import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from fodyn.analysis.attractors.bifurcation import Diagram
from fodyn.analysis.attractors.chaos import confirm_chaos, obstacle, with_exponent
from fodyn.analysis.attractors.regime import Regime
from fodyn.analysis.runs.simulation import Simulation
from fodyn.analysis.stability.theorems import is_named, name_of
from fodyn.claims.outcome import Evidence, Outcome, Test, all_of
from fodyn.errors import InputError, unknown
from fodyn.model.axis import Points
from fodyn.output.numbers import real, reals
from fodyn.solvers.observers.watch import read_watch
from fodyn.tasks.task import Run

# The regimes in which each behaviour is true. In the other settled ones it is false.
_MEANINGS = {
    "converges": {"equilibrium"},
    "oscillates": {"periodic", "irregular", "chaos"},
    "limit cycle": {"periodic"},
    "chaotic": {"chaos"},
    "bounded": {"equilibrium", "periodic", "irregular", "chaos"},
    "unbounded": {"diverged"},
}
_CHAOS_TESTS = 16  # along a sweep, the exponent is computed at this many of the irregular values
_SETTLED_SHARE = 0.9


def check_behaviour(word: str) -> None:
    period = re.fullmatch(r"period-([1-9]\d?)", word)
    if word not in _MEANINGS and not period:
        raise InputError(unknown("behaviour", word, [*_MEANINGS, "period-1", "period-2"]))


def _is(word: str, regime: Regime) -> bool | None:
    if regime.kind in ("not settled", "stopped") or (
        word == "chaotic" and regime.kind == "irregular"
    ):
        return None
    if regime.kind == "diverged" and word not in ("bounded", "unbounded"):
        return None  # it may have done that before
    return regime.kind in _MEANINGS[word] if word in _MEANINGS else regime.label == word


def _with_chaos(
    result: Simulation | Diagram, run: Run, regimes: list[Regime], evidence: Evidence
) -> list[Regime]:
    """Irregular is only called chaos where the largest exponent, with full memory, says so."""
    rows = [row for row, regime in enumerate(regimes) if regime.kind == "irregular"]
    if not rows or not result.scheme.keeps_memory:
        return regimes
    rows = rows[:: math.ceil(len(rows) / _CHAOS_TESTS)]
    watch = read_watch(run.model, result.scheme, transient=run.options.transient)
    points, chosen = Points.of(run.model, run.options.axes)[rows], [regimes[row] for row in rows]
    spectra = confirm_chaos(run.model, result.scheme, watch.transient, points, evidence.engine)
    tested = [with_exponent(r, s, obstacle(s, False)) for r, s in zip(chosen, spectra, strict=True)]
    replaced = dict(zip(rows, tested, strict=True))
    return [replaced.get(row, regime) for row, regime in enumerate(regimes)]


def behaves(word: str, at: str | None) -> Test:
    def on_run(result: Simulation, regime: Regime) -> Outcome:
        if word in ("bounded", "unbounded") and regime.kind == "not settled":
            sizes = np.abs(result.observation.snapshots.values).max(axis=1)
            if (np.diff(sizes) > 0).all() and sizes[-1] > 10 * sizes[0]:
                growth = f"grows steadily, from {real(sizes[0], 3)} to {real(sizes[-1], 3)}"
                return Outcome(word == "unbounded", growth)
        if regime.kind == "periodic":
            return Outcome(_is(word, regime), regime.label)
        if regime.rest is None:
            return Outcome(
                _is(word, regime), f"{regime.label} ({regime.evidence.partition(';')[0]})"
            )
        rest = np.array(regime.rest)
        right_place = at is None or bool(is_named(result.model, at, rest))
        place = f"{name_of(result.model, rest) or ''} {reals(rest, 5)}".strip()
        return Outcome(_is(word, regime) and right_place, f"converges to {place}")

    def test(evidence: Evidence) -> Outcome:
        outcomes = []
        for run, result in zip(evidence.task.runs, evidence.results, strict=True):
            assert isinstance(result, Simulation)
            [regime] = _with_chaos(result, run, [result.regime], evidence)
            outcomes.append((run.label, on_run(result, regime)))
        return all_of(outcomes)

    return test


def _sweep_regimes(evidence: Evidence, words: Sequence[str]) -> tuple[Diagram, list[Regime]]:
    [diagram] = evidence.results
    assert isinstance(diagram, Diagram)
    regimes = [point.regime for point in diagram.points]
    if "chaotic" in words:
        regimes = _with_chaos(diagram, evidence.task.runs[0], regimes, evidence)
    return diagram, regimes


def _mostly_settled(regimes: Sequence[Regime]) -> bool:
    unknowns = sum(regime.kind in ("not settled", "diverged", "stopped") for regime in regimes)
    return unknowns <= (1 - _SETTLED_SHARE) * len(regimes)


def passes_through(words: Sequence[str]) -> Test:
    def test(evidence: Evidence) -> Outcome:
        diagram, regimes = _sweep_regimes(evidence, words)
        start, found = 0, list[str]()
        for word in words:
            answers = [_is(word, regime) for regime in regimes[start:]]
            if True not in answers:
                unproven = word == "chaotic" and any(r.kind == "irregular" for r in regimes[start:])
                answer = False if _mostly_settled(regimes) and not unproven else None
                return Outcome(
                    answer, ", ".join([*found, f"never {word}{' after that' * bool(found)}"])
                )
            start += answers.index(True)
            found.append(f"{word} at {diagram.axis.name} = {real(diagram.values[start], 4)}")
        return Outcome(True, ", ".join(found))

    return test


def shows_only(words: Sequence[str]) -> Test:
    def test(evidence: Evidence) -> Outcome:
        _, regimes = _sweep_regimes(evidence, words)
        counts = Counter(regime.label for regime in regimes)
        summary = ", ".join(f"{label} at {count} values" for label, count in counts.most_common(5))
        if any(all(_is(word, regime) is False for word in words) for regime in regimes):
            return Outcome(False, summary)
        return Outcome(True if _mostly_settled(regimes) else None, summary)

    return test
