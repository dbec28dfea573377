"""The report on one config, and the index over many."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from fodyn.output.blocks import Block, Heading, Paragraph, Picture, Table

ClaimVerdict = Literal["reproduced", "differs", "inconclusive"]
Difference = Literal["result", "misprint"]

REPORT = "report.md"
_METHOD = (
    "A printed number is reproduced when it is within one unit of its last digit. A verdict on "
    "what a run does must survive halving the step and doubling the end time, or it is "
    "inconclusive."
)


@dataclass(frozen=True)
class Finding:
    """The verdict on one claim."""

    id: str
    where: str
    printed: str
    computed: str
    verdict: ClaimVerdict
    recorded: ClaimVerdict
    note: str


@dataclass(frozen=True)
class Assumption:
    """A value that the paper leaves out."""

    tasks: str
    setting: str
    value: str


@dataclass(frozen=True)
class Summary:
    """What is saved of a config's run for the index."""

    name: str
    title: str
    paper: str
    claims: Sequence[Finding]
    assumed: Sequence[Assumption]
    figures: Sequence[Picture]
    overridden: str = ""

    @property
    def caution(self) -> str:
        return self.overridden and f"This run overrides the config, with {self.overridden}."


def claim_blocks(findings: Sequence[Finding]) -> list[Block]:
    """The claims for a terminal, which is too narrow for the notes to have a column."""
    if not findings:
        return []
    rows = [[f"{f.id}\n{f.where}".strip(), f.printed, f.computed, f.verdict] for f in findings]
    notes = [Paragraph(f"{f.id}: {_remark(f)}") for f in findings if _remark(f)]
    return [
        Table("Claims", ["Claim", "Printed", "Computed", "Verdict"], rows, _score(findings)),
        *notes,
    ]


def report_blocks(summary: Summary, description: str, details: Sequence[Block]) -> list[Block]:
    blocks: list[Block] = [Heading(summary.title, 1)]
    blocks += [Paragraph(text) for text in (summary.paper, summary.caution, description) if text]
    if summary.claims:
        rows = [[f.id, *_claim_cells(f)] for f in summary.claims]
        note = f"{_score(summary.claims)} {_METHOD}"
        blocks += [Heading("Claims"), Table("", ["Claim", *_CLAIM_COLUMNS], rows, note)]
    if summary.assumed:
        blocks += [Heading("Assumed values"), assumptions_table(summary.assumed)]
    if summary.figures:
        blocks += [Heading("Figures"), *summary.figures]
    return [*blocks, Heading("Results"), *details]


def assumptions_table(assumed: Sequence[Assumption]) -> Table:
    rows = [[a.setting, a.value, a.tasks] for a in assumed]
    return Table("Assumed, since the paper does not give them", ["Setting", "Value", "Tasks"], rows)


def index_blocks(summaries: Mapping[str, Summary]) -> list[Block]:
    """`summaries` is keyed by the folder of each config's files."""
    papers: dict[str, dict[str, Summary]] = {}
    for folder, summary in summaries.items():
        papers.setdefault(summary.paper or "Other studies", {})[folder] = summary
    claims = {paper: [f for s in own.values() for f in s.claims] for paper, own in papers.items()}

    scores = []
    for paper, findings in claims.items():
        counts = Counter(finding.verdict for finding in findings)
        if findings:
            score = f"{counts['reproduced']} of {len(findings)}"
            scores.append([paper, score, str(counts["differs"]), str(counts["inconclusive"])])
    blocks: list[Block] = [Heading("Reproduction report", 1)]
    if scores:
        blocks.append(
            Table("", ["Paper", "Reproduced", "Differs", "Inconclusive"], scores, _METHOD)
        )

    differences: list[Block] = [
        Table(paper, ["Config", *_CLAIM_COLUMNS], rows)
        for paper, own in papers.items()
        if (
            rows := [
                [s.name, *_claim_cells(f)] for s in own.values() for f in s.claims if _is_news(f)
            ]
        )
    ]
    if differences:
        blocks += [Heading("Differences"), *differences]
    for paper, own in papers.items():
        blocks.append(Heading(paper))
        for folder, summary in own.items():
            blocks.append(Heading(f"{summary.name}: {summary.title}", 3, f"{folder}/{REPORT}"))
            assumed = "; ".join(dict.fromkeys(f"{a.setting} = {a.value}" for a in summary.assumed))
            remarks = [summary.caution, _score(summary.claims), assumed and f"Assumed: {assumed}."]
            if any(remarks):
                blocks.append(Paragraph(" ".join(filter(None, remarks))))
            blocks += [Picture(f"{folder}/{p.path}", p.caption) for p in summary.figures]
    return blocks


_CLAIM_COLUMNS = ["Where", "Printed", "Computed", "Verdict", "Note"]


def _claim_cells(finding: Finding) -> list[str]:
    return [finding.where, finding.printed, finding.computed, finding.verdict, _remark(finding)]


def _is_news(finding: Finding) -> bool:
    return (finding.verdict, finding.recorded) != ("reproduced", "reproduced")


def _remark(finding: Finding) -> str:
    if finding.verdict != finding.recorded:
        return f"Unexpected: the config records '{finding.recorded}'."
    return finding.note


def _score(findings: Sequence[Finding]) -> str:
    reproduced = sum(finding.verdict == "reproduced" for finding in findings)
    return f"{reproduced} of {len(findings)} claims reproduced." if findings else ""
