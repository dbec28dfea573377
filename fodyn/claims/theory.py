"""Claims about equilibria and theorems."""

from fodyn.analysis.stability.linearisation import Equilibrium
from fodyn.analysis.stability.named import named
from fodyn.analysis.stability.theorems import TheoremCheck, check_theorem
from fodyn.claims.evidence import Evidence, Test, for_each_run
from fodyn.claims.measures import absent, bounded_scope, located
from fodyn.claims.outcome import Outcome, unanimous
from fodyn.output.numbers import comparison, real


def has_stability(verdict: str, at: str) -> Test:
    def on_equilibrium(equilibrium: Equilibrium) -> Outcome:
        agrees = None if equilibrium.verdict == "undecided" else equilibrium.verdict == verdict
        reason, order = equilibrium.reason, equilibrium.critical_order
        if not reason and order is not None and equilibrium.roots is None:
            reason = f"critical order {real(order)}"
        return Outcome(agrees, f"{at} is {equilibrium.verdict}" + (reason and f" ({reason})"))

    def on_run(run: Evidence) -> Outcome:
        outcomes = list(map(on_equilibrium, named(run.model, at)))
        return unanimous(outcomes, at) if outcomes else absent(run.model, at)

    return for_each_run(on_run)


def applies(theorem: str, case: str | None) -> Test:
    def on_check(check: TheoremCheck) -> Outcome:
        if check.obstacle:
            given = (*check.premises, *check.conditions)
            numbers = ", ".join(
                comparison(c.sides) for c in given if c.sides and c.holds is check.applies
            )
            return Outcome(
                check.applies,
                check.obstacle
                + (numbers and f" ({numbers} is {'open' if check.applies is None else 'false'})"),
            )
        if cases := {c.label: c.holds for c in check.cases}:
            holding = " and ".join(filter(cases.get, cases))
            return Outcome(cases[case] if case else True, f"case {holding} holds")
        return Outcome(True, "every premise and condition holds")

    def on_run(run: Evidence) -> Outcome:
        model, at = run.model, run.model.theory.theorems[theorem].at
        outcomes = []
        for rest in [located(model, e) for e in named(model, at)] if at else [None]:
            scope = bounded_scope(model, None, rest)
            outcomes.append(on_check(check_theorem(model, theorem, rest and rest[0], scope)))
        return unanimous(outcomes, at) if outcomes else absent(model, at)

    return for_each_run(on_run)
