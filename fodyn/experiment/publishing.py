"""The files of a completed experiment, and the index over several."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from fodyn.experiment.resolved import assumptions, resolved_config
from fodyn.experiment.running import Completed
from fodyn.files import Content, file_name, write_files
from fodyn.output.blocks import Picture
from fodyn.output.csv_data import csv_lines
from fodyn.output.json_data import dumps, result_record
from fodyn.output.pages import SIGNATURE, as_html, as_markdown
from fodyn.output.report import REPORT, Summary, index_blocks, report_blocks

RESULTS = "results.json"


def publish(done: Completed, folder: Path, formats: Sequence[str], html: bool) -> list[Path]:
    """Write the figures as PNG and in `formats`, the data, the resolved config and the report."""
    experiment, config = done.experiment, done.experiment.config
    pictures = _pictures(done, ["png", *formats]) if config.figures else {}
    summary = Summary(
        experiment.name,
        config.title or experiment.name,
        experiment.ground.paper,
        done.findings,
        assumptions(experiment),
        [Picture(f"{file_name(name)}.png", f.caption) for name, f in config.figures.items()],
    )
    report = report_blocks(summary, config.description, done.details(with_warnings=True))
    records = {
        name: [
            {"label": run.label, **result_record(result)}
            for run, result in zip(task.runs, done.results[name], strict=True)
        ]
        for name, task in experiment.tasks.items()
    }
    files: dict[str, Content] = {
        **pictures,
        REPORT: as_markdown(report),
        RESULTS: dumps({**asdict(summary), "tasks": records}),
        "resolved.yaml": resolved_config(experiment),
    }
    for name, results in done.results.items():
        for number, result in enumerate(results, start=1):
            # No file name has a plus in it, so a run's file cannot be another task's.
            files[f"{file_name(name)}{f'+{number}' * (len(results) > 1)}.csv"] = csv_lines(result)
    if html:
        files["report.html"] = as_html(report, pictures.__getitem__)
    return _write(folder, files)


def _pictures(done: Completed, formats: Sequence[str]) -> dict[str, bytes]:
    from fodyn.experiment.drawing import Studio

    experiment = done.experiment
    studio = Studio(experiment.tasks, done.results, experiment.ground.order_symbol)
    return {
        f"{file_name(name)}.{file_format}": studio.draw(figure, file_format)
        for name, figure in experiment.config.figures.items()
        for file_format in dict.fromkeys(formats)
    }


def publish_index(root: Path, html: bool) -> list[Path]:
    """The index over every config that has results in a folder under `root`."""
    summaries = {}
    for path in sorted(root.glob(f"*/{RESULTS}")):
        try:
            summary = TypeAdapter(Summary).validate_json(path.read_bytes())
        except (OSError, ValidationError):
            continue  # another program's file of that name
        if all(
            p.path == f"{file_name(p.path[:-4])}.png" and (path.parent / p.path).is_file()
            for p in summary.figures
        ):
            summaries[path.parent.name] = summary
    blocks = index_blocks(summaries)
    files: dict[str, Content] = {"README.md": as_markdown(blocks)}
    if html:
        files["index.html"] = as_html(blocks, lambda picture: (root / picture).read_bytes())
    return _write(root, files)


def _write(folder: Path, files: dict[str, Content]) -> list[Path]:
    paths = {folder / name: content for name, content in files.items()}
    for path in paths:
        # These names are common enough for a user to have a page of their own under one.
        if path.suffix in (".md", ".html") and path.is_file():
            with path.open("rb") as page:
                if page.read(len(SIGNATURE)) != SIGNATURE.encode():
                    reason = "fodyn did not write the file that is there. Move it, or use --out"
                    raise FileExistsError(None, reason, str(path))
    write_files(paths)
    return list(paths)
