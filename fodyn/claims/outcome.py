"""What testing a claim finds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from fodyn.analysis.sweep import Engine
from fodyn.tasks.result import Result
from fodyn.tasks.task import Task

_MOST_QUOTED = 3


@dataclass(frozen=True)
class Outcome:
    holds: bool | None  # None if the computation cannot tell
    computed: str


@dataclass(frozen=True)
class Evidence:
    task: Task
    results: Sequence[Result]
    engine: Engine  # for what a test must compute besides


Test = Callable[[Evidence], Outcome]


def all_of(outcomes: Iterable[tuple[str, Outcome]]) -> Outcome:
    """One outcome for several labelled ones, worded by those that decide it."""
    listed = list(outcomes)
    for holds in (False, None, True):
        if deciding := [(label, o.computed) for label, o in listed if o.holds is holds]:
            break
    if len(deciding) == len(listed) > 1 and len({text for _, text in deciding}) == 1:
        return Outcome(holds, f"{deciding[0][1]} in all {len(listed)} runs")
    parts = [f"{label}: {text}" if label else text for label, text in deciding]
    if len(parts) > _MOST_QUOTED:
        parts[_MOST_QUOTED:] = [f"and {len(parts) - _MOST_QUOTED} more"]
    return Outcome(holds, "; ".join(parts))


def for_each_run(test: Callable[[Result], Outcome]) -> Test:
    def on_all(evidence: Evidence) -> Outcome:
        labels = [run.label for run in evidence.task.runs]
        return all_of(zip(labels, map(test, evidence.results), strict=True))

    return on_all
