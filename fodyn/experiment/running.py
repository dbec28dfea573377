"""Running a checked experiment: its tasks, then the verdicts on its claims."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from fodyn.analysis.simulation import Simulation
from fodyn.analysis.sweep import Engine
from fodyn.experiment.claims.claim import Judge
from fodyn.experiment.plan import Experiment
from fodyn.experiment.task import Task
from fodyn.output.blocks import Block, Heading, Paragraph
from fodyn.output.report import Finding
from fodyn.output.results import Result, diverged
from fodyn.output.simulation_tables import runs_table
from fodyn.output.tables import result_blocks


@dataclass(frozen=True)
class Completed:
    experiment: Experiment
    results: Mapping[str, Sequence[Result]]
    findings: Sequence[Finding]

    @property
    def as_recorded(self) -> bool:
        """No run diverged, and every verdict is the one that the config records."""
        failed = any(diverged(result) for own in self.results.values() for result in own)
        return not failed and all(f.verdict == f.recorded for f in self.findings)

    def warnings(self, task: str) -> list[str]:
        return list(
            dict.fromkeys(text for result in self.results[task] for text in result.warnings)
        )

    def details(self, *, with_warnings: bool) -> list[Block]:
        blocks: list[Block] = []
        for name, task in self.experiment.tasks.items():
            blocks += [Heading(name, 3), *_task_blocks(task, self.results[name])]
            blocks += [
                Paragraph(f"Warning: {text}.") for text in self.warnings(name) if with_warnings
            ]
        return blocks


def run_experiment(
    experiment: Experiment, engine: Engine, announce: Callable[[str], None]
) -> Completed:
    results = {}
    for number, (name, task) in enumerate(experiment.tasks.items(), start=1):
        announce(f"{name} ({number} of {len(experiment.tasks)})")
        results[name] = task.perform(engine)
    judge = Judge(engine, announce)
    findings = [judge.judge(claim, results[claim.task.name]) for claim in experiment.claims]
    return Completed(experiment, results, findings)


def _task_blocks(task: Task, results: Sequence[Result]) -> list[Block]:
    labelled = [(run.label, result) for run, result in zip(task.runs, results, strict=True)]
    plain_runs = [(label, r) for label, r in labelled if isinstance(r, Simulation) and not r.check]
    if len(plain_runs) > 1:
        scheme = plain_runs[0][1].scheme
        return [
            runs_table(f"{task.model.name}, by {scheme.method} to t = {scheme.end:g}", plain_runs)
        ]
    blocks: list[Block] = []
    for label, result in labelled:
        if label:
            blocks.append(Paragraph(f"With {label}:"))
        blocks += result_blocks(result, task.runs[0].options.routh)
    return blocks
