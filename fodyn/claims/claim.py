"""A config's claim as a test, and the verdict from running that test."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from fodyn.analysis.equilibria.search import require_autonomous
from fodyn.analysis.stability.named import check_name
from fodyn.analysis.sweep import Engine
from fodyn.claims import behaviour, numbers, paths, theory
from fodyn.claims.entry import ClaimEntry
from fodyn.claims.measures import read_formula
from fodyn.claims.outcome import Evidence, Test
from fodyn.errors import InputError, unknown, within
from fodyn.output.report import ClaimVerdict, Finding
from fodyn.solvers.scheme import ADAPTIVE
from fodyn.tasks.registry import TASK_TYPES
from fodyn.tasks.result import Result
from fodyn.tasks.task import Task, written

_VERDICTS: dict[bool | None, ClaimVerdict] = {
    True: "reproduced",
    False: "differs",
    None: "inconclusive",
}
_VARIATIONS = {"at half the step": (0.5, 1), "at twice the end time": (1, 2)}

# Any task can have the first tests. A task lists those of the others that it allows.
_GENERAL_TESTS = ("value", "holds", "theorem", "stability")
_TESTS = (
    *_GENERAL_TESTS,
    *("increases", "behaviour", "always", "eventually", "below_start", "passes", "only"),
)


@dataclass(frozen=True)
class Claim:
    id: str
    entry: ClaimEntry
    task: Task
    test: Test
    qualitative: bool  # whether the verdict must survive a finer step and a longer run


def plan_claim(name: str, entry: ClaimEntry, task: Task) -> Claim:
    ways = [key for key in _TESTS if getattr(entry, key)]
    if len(ways) != 1:
        found = " and ".join(ways) or "none"
        raise InputError(f"expected exactly one of {', '.join(_TESTS)}, but found {found}")
    [way] = ways
    if way not in (*_GENERAL_TESTS, *task.type.result.claim_tests):
        needed = " or ".join(sorted(t.name for t in TASK_TYPES if way in t.result.claim_tests))
        raise InputError(f"needs a {needed} task, but '{task.name}' is {task.type.name}", (way,))
    for key, owner in [("formula", "value"), ("case", "theorem")]:
        if getattr(entry, key) and way != owner:
            raise InputError(f"goes with `{owner}`", (key,))
    if entry.at and (
        way in ("theorem", "passes", "only") or entry.behaviour not in (None, "converges")
    ):
        raise InputError(f"does not apply to this `{way}`", ("at",))
    if entry.verdict != "reproduced" and not entry.note:
        raise InputError(
            f"a verdict of '{entry.verdict}' needs a `note` that says why", ("verdict",)
        )
    check_name(task.model, entry.at)
    qualitative = task.steps_in_time and way not in ("value", "theorem", "stability")
    if qualitative:
        _check_variations(task)
    if way == "value":
        test = _value_test(entry, task)
    else:
        with within(way):
            test = _test(way, entry, task)
    if entry.given:
        with within("given"):
            test = numbers.provided(read_formula(entry.given, task, entry.at), entry.at, test)
    return Claim(name, entry, task, test, qualitative)


def _check_variations(task: Task) -> None:
    for phrase, factors in _VARIATIONS.items():
        try:
            task.altered(*factors)
        except InputError as error:
            raise InputError(f"cannot be checked {phrase}: {error.reason}", ("task",)) from None


def _value_test(entry: ClaimEntry, task: Task) -> Test:
    with within("value"):
        values = [read_formula(text, task, entry.at) for text in entry.value]
    if not entry.formula:
        with within("printed"):
            return numbers.equals_printed(values, numbers.read_printed(entry.printed), entry.at)
    with within("formula"):
        if len(entry.formula) != len(values):
            raise InputError(f"expected {len(values)}, one for each `value`")
        closed = [read_formula(text, task, entry.at) for text in entry.formula]
    return numbers.equals_closed_form(values, closed, entry.at)


def _test(way: str, entry: ClaimEntry, task: Task) -> Test:
    given, at = getattr(entry, way), entry.at
    on_path = partial(read_formula, given, task, at, measures=False)
    match way:
        case "holds":
            return numbers.holds(read_formula(given, task, at), at)
        case "increases":
            if len(task.runs) < 2:
                raise InputError(f"compares runs, so the task '{task.name}' needs `vary`")
            return numbers.increases(read_formula(given, task, at), at)
        case "theorem":
            _check_theorem(task, given, entry.case)
            return theory.applies(given, entry.case)
        case "stability":
            if at is None:
                raise InputError("name the equilibrium with `at`")
            return theory.has_stability(given, at)
        case "always" | "eventually":
            return paths.throughout(on_path(), at, after_transient=way == "eventually")
        case "below_start":
            return paths.below_start(on_path(), at)
        case "behaviour":
            behaviour.check_behaviour(given)
            return behaviour.behaves(given, at)
    for word in given:
        behaviour.check_behaviour(word)
    return behaviour.passes_through(given) if way == "passes" else behaviour.shows_only(given)


def _check_theorem(task: Task, name: str, case: str | None) -> None:
    theorems = task.model.theory.theorems
    require_autonomous(task.model)
    if name not in theorems:
        raise InputError(unknown("theorem", name, theorems))
    if case is not None and case not in theorems[name].cases:
        raise InputError(unknown("case", case, theorems[name].cases))


def _worded_for(task: Task, phrase: str) -> str:
    if task.options.method == ADAPTIVE:
        return phrase.replace("half the step", "a tenth of the tolerance")
    return phrase


class Judge:
    """Gives verdicts. Claims on one task share its runs at other steps and end times."""

    def __init__(self, engine: Engine, announce: Callable[[str], None]) -> None:
        self._engine = engine
        self._announce = announce
        self._variations: dict[tuple[str, str], Evidence] = {}

    def judge(self, claim: Claim, results: Sequence[Result]) -> Finding:
        outcome = claim.test(Evidence(claim.task, results, self._engine))
        holds, computed = outcome.holds, outcome.computed
        for phrase in _VARIATIONS if claim.qualitative and holds is not None else ():
            other = claim.test(self._varied(claim.task, phrase))
            if other.holds != holds:
                how = _worded_for(claim.task, phrase)
                holds, computed = None, f"{computed}; but {how}, {other.computed}"
                break
        entry, printed = claim.entry, written(claim.entry.printed)
        return Finding(
            claim.id, entry.where, printed, computed, _VERDICTS[holds], entry.verdict, entry.note
        )

    def _varied(self, task: Task, phrase: str) -> Evidence:
        if (task.name, phrase) not in self._variations:
            self._announce(f"{task.name}, {_worded_for(task, phrase)}")
            altered = task.altered(*_VARIATIONS[phrase])
            evidence = Evidence(altered, altered.perform(self._engine), self._engine)
            self._variations[task.name, phrase] = evidence
        return self._variations[task.name, phrase]
