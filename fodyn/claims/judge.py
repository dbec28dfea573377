"""The verdicts on the claims about one task."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from fodyn.analysis.sweep import Engine
from fodyn.claims.claim import Claim
from fodyn.claims.evidence import Evidence
from fodyn.claims.outcome import Outcome
from fodyn.output.report import ClaimVerdict, Finding
from fodyn.solvers.scheme import ADAPTIVE
from fodyn.tasks.ranges import moves_an_order
from fodyn.tasks.result import Result
from fodyn.tasks.task import Run, Task, written

_VERDICTS: dict[bool | None, ClaimVerdict] = {
    True: "reproduced",
    False: "differs",
    None: "inconclusive",
}
_SECONDS = 24  # for each kind of further computation, shared among a task's runs
_SECONDS_PER_RUN = 0.3, 4.5


def judge(
    task: Task, results: Sequence[Result], claims: Sequence[Claim], engine: Engine
) -> list[Finding]:
    least, most = _SECONDS_PER_RUN
    seconds = min(max(_SECONDS / len(results), least), most)

    def gathered(runs: Sequence[Run], found: Sequence[Result], converged: bool) -> list[Evidence]:
        made, shared = task.options.makes_a_model, (converged, task.prints_end, seconds, engine)
        return [
            Evidence(run.label, result, result.model if made else run.model, *shared)
            for run, result in zip(runs, found, strict=True)
        ]

    @cache
    def evidence(converged: bool) -> list[Evidence]:
        return gathered(task.runs, results, converged)

    @cache
    def by_the_other_convention(converged: bool) -> list[Evidence]:
        runs = [_with_the_other_convention(task, run) for run in task.runs]
        return gathered(runs, [run.work(engine) for run in runs], converged)

    findings = []
    for claim in claims:
        outcome, scheme_only = claim.test(evidence(claim.converged)), False
        in_question = outcome.holds is False or (outcome.holds is None and claim.entry.value)
        if claim.converged and in_question and _has_fixed_step(task):
            own = claim.test(evidence(False))
            if scheme_only := bool(own.holds):
                outcome = _only_by_the_scheme(outcome, own, evidence(False))
        if (
            not claim.converged
            and _has_fixed_step(task)
            and any(map(_leaves_the_equations, evidence(False)))
        ):
            label = f"by {task.options.method}, not a Caputo solution"
            outcome = replace(outcome, computed=f"{outcome.computed} ({label})")
        if not (outcome.holds or scheme_only) and (jumps := _convention_of(task)) is not None:
            other = claim.test(by_the_other_convention(claim.converged))
            outcome = _only_by_the_other(outcome, other, jumps) if other.holds else outcome
        findings.append(_finding(claim, outcome, scheme_only))
    return findings


def _has_fixed_step(task: Task) -> bool:
    """A map's iterates are its solution."""
    maps = all(run.model.derivative.is_map for run in task.runs)
    return task.steps_in_time and task.options.method != ADAPTIVE and not maps


def _only_by_the_scheme(converged: Outcome, own: Outcome, runs: Sequence[Evidence]) -> Outcome:
    schemes = " and ".join(dict.fromkeys(str(run.scheme) for run in runs))
    contrast = "but not" if converged.holds is False else "but is not known to match"
    solution = "Caputo" if any(map(_leaves_the_equations, runs)) else "converged"
    return Outcome(
        converged.holds,
        f"matches {schemes} ({own.computed}), {contrast} the {solution} solution: "
        f"{converged.computed}",
    )


def _leaves_the_equations(run: Evidence) -> bool:
    """Whether it has the memory of a fractional equation, and yet solves another."""
    at_order_one = min(run.model.orders) == 1 and not moves_an_order(
        run.model, run.result.options.ranged
    )
    return run.scheme.start_fades and not at_order_one


def _convention_of(task: Task) -> bool | None:
    """Whether the task's solutions jump at t = 0. None if they cannot, or if it tries both."""
    chosen = {run.model.initial_jump for run in task.runs if run.model.derivative.is_nonsingular}
    return chosen.pop() if len(chosen) == 1 and task.steps_in_time else None


def _with_the_other_convention(task: Task, run: Run) -> Run:
    model = run.model.replace(initial_jump=not run.model.initial_jump)
    return replace(run, model=model, work=task.type.result.planned(model, run.options))


def _only_by_the_other(outcome: Outcome, other: Outcome, jumps: bool) -> Outcome:
    """Papers seldom say which convention they follow."""
    how = "without the jump" if jumps else "with the jump"
    return Outcome(
        outcome.holds,
        f"{outcome.computed}; it does hold {how} at t = 0 "
        f"(initial_jump: {str(not jumps).lower()}), where {other.computed}",
    )


def _finding(claim: Claim, outcome: Outcome, scheme_only: bool) -> Finding:
    entry, differs = claim.entry, outcome.holds is False
    return Finding(
        claim.id,
        entry.where,
        written(entry.printed),
        outcome.computed,
        _VERDICTS[outcome.holds],
        entry.verdict,
        entry.note,
        difference=entry.difference if differs else None,
        one_character=differs and entry.one_character,
        scheme_only=scheme_only,
    )
