"""The verdicts on the claims about one task."""

from collections.abc import Sequence
from functools import cache

from fodyn.analysis.sweep import Engine
from fodyn.claims.claim import Claim
from fodyn.claims.evidence import Evidence
from fodyn.claims.outcome import Outcome
from fodyn.output.report import ClaimVerdict, Finding
from fodyn.solvers.scheme import ADAPTIVE
from fodyn.tasks.result import Result
from fodyn.tasks.task import Task, written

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

    @cache
    def evidence(converged: bool) -> list[Evidence]:
        return [
            Evidence(run.label, result, run.model, converged, task.prints_end, seconds, engine)
            for run, result in zip(task.runs, results, strict=True)
        ]

    findings = []
    for claim in claims:
        outcome, scheme_only = claim.test(evidence(claim.converged)), False
        in_question = outcome.holds is False or (outcome.holds is None and claim.entry.value)
        if claim.converged and in_question and _has_fixed_step(task):
            own = claim.test(evidence(False))
            if scheme_only := bool(own.holds):
                outcome = _only_by_the_scheme(outcome, own, evidence(False))
        findings.append(_finding(claim, outcome, scheme_only))
    return findings


def _has_fixed_step(task: Task) -> bool:
    return task.steps_in_time and task.options.method != ADAPTIVE


def _only_by_the_scheme(converged: Outcome, own: Outcome, runs: Sequence[Evidence]) -> Outcome:
    schemes = " and ".join(dict.fromkeys(str(run.scheme) for run in runs))
    contrast = "but not" if converged.holds is False else "but is not known to match"
    return Outcome(
        converged.holds,
        f"matches {schemes} ({own.computed}), {contrast} the converged solution: "
        f"{converged.computed}",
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
