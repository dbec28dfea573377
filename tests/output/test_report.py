from pathlib import Path

import pytest

CONFIG = """
    paper: A paper
    read_as: text extracted from the PDF
    model: {equations: {x: 2 - x}, initial: [1], order: 0.9}
    equilibria: {P: x > 0}
    tasks: {rest: {run: stability}, run: {run: simulate, end: 10}}
    figures: {course: {panels: [{task: run}]}}
    claims:
      right: {<<: &P {task: rest, at: P}, printed: 2.0, value: x, quantity: the stock}
      slip:
        {<<: *P, printed: -2.0, value: x, verdict: differs, note: A sign., difference: misprint,
         one_character: true}
      wrong: {<<: *P, printed: unstable, stability: unstable, verdict: differs, note: It is not.}
"""
SCORE = "1 of 3 claims reproduced. 1 result does not hold, 1 is a misprint."


def assert_in_order(text, *parts):
    places = [text.index(part) for part in parts]
    assert places == sorted(places)


def test_reports_and_the_index_lead_with_results_that_do_not_hold(cli, write):
    write("a.yaml", CONFIG)
    write("b.yaml", "based_on: a.yaml\ntasks: {rest: {run: stability}}")
    claims = cli("run a.yaml b.yaml --json").json["claims"]
    assert [claim["difference"] for claim in claims] == [None, "misprint", "result"]
    report, index = (Path("figures", n).read_text("utf-8") for n in ("a/report.md", "README.md"))
    slip = "A sign. Hangs on one character."
    assert_in_order(report, SCORE, "It is not.", slip, "course.png", "the stock = 2", "Eigenvalues")
    reading = "The paper was read as text extracted from the PDF."
    assert_in_order(index, "| A paper | 1 of 3 | 1 | 1 | 0 |", reading, "It is not.", slip)


def test_the_terminal_ends_with_the_summary(cli, write):
    write("a.yaml", CONFIG)
    quiet, usual, whole = (cli(f"run a.yaml {flag}").out for flag in ("--quiet", "", "--tables"))
    assert_in_order(usual, "Eigenvalues", "the stock", "Results that do not hold", "Misprints")
    assert all(text.rstrip().endswith(SCORE) for text in (quiet, usual, whole))
    assert len(quiet) < len(usual) < len(whole)


@pytest.mark.parametrize(
    ("key", "message"),
    [("difference: misprint", "goes with `verdict: differs`"), ("about: scheme", "has no scheme")],
)
def test_a_key_that_cannot_apply_is_refused(cli, write, key, message):
    write("a.yaml", CONFIG.replace("quantity: the stock", key))
    ran = cli("run a.yaml")
    assert ran.status == 2
    assert message in " ".join(ran.err.split())


def test_only_a_verdict_is_coloured_as_one(cli, write):
    write("a.yaml", CONFIG.replace("right:", "stable:").replace("It is not.", "reproduced"))
    assert cli("run a.yaml --html").status == 0
    page = Path("figures/a/report.html").read_text(encoding="utf-8")
    assert all(f"<td>{word}</td>" in page for word in ("stable", "unstable", "reproduced"))
    assert '<td class="red">differs</td>' in page
