"""Claims about the behaviours that appear along a sweep."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import dropwhile, groupby

import numpy as np

from fodyn import limits
from fodyn.analysis.attractors.bifurcation import AttractorJob, Diagram
from fodyn.analysis.attractors.fate import Fate
from fodyn.analysis.attractors.regime import Regime
from fodyn.analysis.runs.paths import Budget
from fodyn.claims.behaviour import described, is_true
from fodyn.claims.evidence import Evidence, Test
from fodyn.claims.outcome import Outcome
from fodyn.model.axis import Points
from fodyn.output.numbers import real

_SECONDS = 3  # for examining values in turn; a witness may take as much again
_LEAST_SECONDS = 0.03  # that one is counted as
_MOST_WITNESSES = 8
_SETTLED_SHARE = 0.9


class _Sweep:
    """A diagram's regimes suggest where to look. Values are then examined like single runs."""

    def __init__(self, run: Evidence) -> None:
        assert isinstance(run.result, Diagram)
        self._run, self._diagram, self._spent = run, run.result, 0.0
        self.suggested = [Fate(point.regime) for point in run.result.points]
        self.examined: dict[int, Fate] = {}

    def place(self, row: int) -> str:
        return f"{self._diagram.axis.name} = {real(self._diagram.values[row], 4)}"

    def describe(self, row: int) -> str:
        return f"at {self.place(row)}, {described(self._evidence(row).model, self.examined[row])}"

    def _evidence(self, row: int) -> Evidence:
        model, axis, value = self._run.model, self._diagram.axis, self._diagram.values[row].item()
        change = {"order": value} if axis.is_order(model) else {"parameters": {axis.name: value}}
        return replace(self._run, model=model.replace(**change), seconds=_SECONDS / 2)

    def find(
        self, rows: Iterable[int], wanted: Callable[[Fate], bool], more: float = 0
    ) -> int | None:
        """The first of these values whose fate is wanted, as far as the budget goes."""
        limit = max(_SECONDS, self._spent + more)
        for row in rows:
            if row not in self.examined and self._spent < limit:
                evidence, budget = self._evidence(row), Budget(_SECONDS / 2)
                self.examined[row] = evidence.fate_within(budget)
                self._spent += max(2 * (_SECONDS / 2 - budget.left), _LEAST_SECONDS)
            if row in self.examined and wanted(self.examined[row]):
                return row
        return None

    def fates(self, rows: range) -> list[Fate]:
        """A value that was not examined must have kept its regime in a finer and longer run."""
        return [self.examined.get(row) or self._rechecked[row] for row in rows]

    @cached_property
    def _rechecked(self) -> list[Fate]:
        run = self._run if self._run.fixed_end else self._run.twice_as_long
        scheme = run.scheme.refined(2) if run.converged else run.scheme
        unsure = Fate(Regime("not settled", "its regime changes with the step or the end time"))
        if scheme.steps > limits.STEPS:
            return [unsure] * len(self.suggested)
        job = AttractorJob(run.model.bare, scheme, run.watch, kept=())
        again = run.engine.run(job, Points.of(run.model, [self._diagram.axis]))
        return [
            Fate(new.regime) if old.regime.label == new.regime.label else unsure
            for old, new in zip(self.suggested, again, strict=True)
        ]

    def search(self, rows: range, is_sought: Callable[[Fate], bool | None]) -> Outcome | int:
        """A value where that is true, or else whether it is known to be false at all of them."""
        answers = {row: is_sought(self.suggested[row]) for row in rows}
        likely = [row for row in rows if answers[row]]
        unknown = [row for row in rows if answers[row] is None]
        irregular = [row for row in unknown if self.suggested[row].regime.kind == "irregular"]

        def wanted(fate: Fate) -> bool:
            return bool(is_sought(fate))

        found = self.find(_witnesses(likely or irregular), wanted, _SECONDS)
        if found is None:
            found = self.find([*likely, *_spread(unknown), *_spread(rows)], wanted)
        if found is not None:
            return found
        fates = self.fates(rows)
        counts = Counter(fate.regime.label for fate in fates)
        text = ", ".join(f"{label} at {count}" for label, count in counts.most_common(5))
        known = _is_ruled_out([is_sought(fate) for fate in fates], fates)
        return Outcome(known or None, f"{text} of {len(fates)} values")


def _witnesses(rows: Sequence[int]) -> list[int]:
    """Values far from the edges of their stretches, where runs settle soonest. Early ones first."""
    stretches = np.split(np.array(rows, int), np.flatnonzero(np.diff(rows) > 1) + 1)
    middles = [int(own[len(own) // 2]) for own in stretches if len(own)]
    return list(dict.fromkeys([*middles[: _MOST_WITNESSES // 2], *_spread(rows)]))[:_MOST_WITNESSES]


def _spread(rows: Sequence[int]) -> list[int]:
    """The ends, then the middle, then the quarters, and so on."""
    order = sorted(
        range(len(rows)), key=lambda k: -(k & -k) if 0 < k < len(rows) - 1 else -len(rows)
    )
    return [rows[k] for k in order]


def _is_ruled_out(answers: Sequence[bool | None], fates: Sequence[Fate]) -> bool:
    """Runs settle slowly near a bifurcation, so a few may stay open where the regime changes."""
    if True in answers or answers.count(False) < _SETTLED_SHARE * len(answers):
        return False
    labels = [
        label
        for label, _ in groupby(
            None if answer is None else (fate.later or fate).regime.label
            for answer, fate in zip(answers, fates, strict=True)
        )
    ]
    return all(
        0 < k < len(labels) - 1 and labels[k - 1] != labels[k + 1]
        for k, label in enumerate(labels)
        if label is None
    )


def passes_through(words: Sequence[str]) -> Test:
    def test(runs: Sequence[Evidence]) -> Outcome:
        sweep, seen, start = _Sweep(runs[0]), list[str](), 0
        for word in words:
            found = sweep.search(range(start, len(sweep.suggested)), partial(is_true, word))
            if isinstance(found, Outcome):
                never = f"{word} is not seen{' after that' * bool(seen)} ({found.computed})"
                refuted = found.holds and _never_passes(sweep, words[: len(seen) + 1])
                return Outcome(False if refuted else None, ", ".join([*seen, never]))
            seen.append(f"{word} at {sweep.place(found)}")
            start = found
        return Outcome(True, ", ".join(seen))

    return test


def _never_passes(sweep: _Sweep, words: Sequence[str]) -> bool:
    """Whether the last is absent, even if each of the others comes as early as it may.

    Beside chaos or a long period, a window may be narrower than the sweep's spacing.
    """
    fates = sweep.fates(range(len(sweep.suggested)))
    for word in words[:-1]:
        fates = list(dropwhile(partial(_is_false, word), fates))
    return not any(
        is_true(words[-1], fate)
        or fate.regime.kind in ("irregular", "chaos")
        or (fate.regime.period or 0) > 2
        for fate in fates
    )


def _is_false(word: str, fate: Fate) -> bool:
    return is_true(word, fate) is False


def shows_only(words: Sequence[str]) -> Test:
    def is_other(fate: Fate) -> bool | None:
        answers = {is_true(word, fate) for word in words}
        return False if True in answers else None if None in answers else True

    def test(runs: Sequence[Evidence]) -> Outcome:
        sweep = _Sweep(runs[0])
        found = sweep.search(range(len(sweep.suggested)), is_other)
        return found if isinstance(found, Outcome) else Outcome(False, sweep.describe(found))

    return test
