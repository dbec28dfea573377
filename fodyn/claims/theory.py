"""Claims about equilibria and theorems."""

from fodyn.analysis.stability.named import named, stability_of
from fodyn.analysis.stability.theorems import TheoremCheck
from fodyn.claims.numbers import absent
from fodyn.claims.outcome import Outcome, Test, all_of, for_each_run
from fodyn.output.numbers import comparison, real
from fodyn.tasks.result import Result


def has_stability(verdict: str, at: str) -> Test:
    def on_run(result: Result) -> Outcome:
        outcomes = []
        for equilibrium in named(result.model, at):
            agrees = None if equilibrium.verdict == "undecided" else equilibrium.verdict == verdict
            text: str = equilibrium.verdict
            if result.model.common_order:
                text += f" (critical order {real(equilibrium.critical_order)})"
            outcomes.append(("", Outcome(agrees, text)))
        return all_of(outcomes) if outcomes else absent(at)

    return for_each_run(on_run)


def applies(theorem: str, case: str | None) -> Test:
    def on_check(check: TheoremCheck) -> Outcome:
        holding = [c.label for c in check.cases if c.holds]
        if check.obstacle:
            failed = [c for c in (*check.premises, *check.conditions) if c.holds is False]
            numbers = ", ".join(filter(None, (comparison(c.sides) for c in failed)))
            return Outcome(
                False, f"{check.obstacle}: {numbers} is false" if numbers else check.obstacle
            )
        if holding:
            return Outcome(case in (None, *holding), f"case {' and '.join(holding)} holds")
        return Outcome(True, "every premise and condition holds")

    def on_run(result: Result) -> Outcome:
        checks = [check for check in stability_of(result.model).theorems if check.name == theorem]
        return all_of(("", on_check(check)) for check in checks)

    return for_each_run(on_run)
