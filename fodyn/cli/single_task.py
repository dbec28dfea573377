"""A direct command, run as an experiment of one task."""

import os
import sys
from pathlib import Path
from typing import Any

from fodyn import limits
from fodyn.cli.arguments import COMMAND_LINE, engine_for, read_layer
from fodyn.cli.status import DONE, NOT_AS_EXPECTED
from fodyn.errors import InputError, excerpt
from fodyn.experiment.config import FigureEntry, PanelEntry
from fodyn.experiment.options import Layer, Options
from fodyn.experiment.task import Task, plan_task
from fodyn.files import Content, check_writable, write_files
from fodyn.model.loading import model_from
from fodyn.output.csv_data import csv_lines
from fodyn.output.figures import FORMATS
from fodyn.output.json_data import dumps, result_record
from fodyn.output.results import Result, diverged
from fodyn.output.tables import result_blocks
from fodyn.output.terminal import show, tell
from fodyn.reading.document import read_document
from fodyn.shelves import CATALOGUE


def run_task(command: str, given: dict[str, Any]) -> int:
    plot, csv = (_destination(given[key], key) for key in ("plot", "csv"))
    if plot and plot == csv:
        raise InputError("this is also the file for --plot", place="--csv")
    tasks = _plan(command, given)
    for warning in tasks[command].idle_options(tasks[command].layers[-1]):
        tell(warning, "warning")
    with engine_for(given) as engine:
        results = {name: task.perform(engine) for name, task in tasks.items()}
    [result] = results[command]

    files: dict[Path, Content] = {csv: csv_lines(result)} if csv else {}
    try:
        if plot:
            from fodyn.experiment.drawing import Studio

            files[plot] = Studio(tasks, results).draw(_figure(tasks), plot.suffix[1:].lower())
        write_files(files)
    finally:  # neither a full disk nor a closed pipe should cost the other its results
        _show([own for [own] in results.values()], given)
    for path in files:
        tell(f"wrote {path}")
    return NOT_AS_EXPECTED if diverged(result) else DONE


def _show(results: list[Result], given: dict[str, Any]) -> None:
    if given["as_json"]:
        sys.stdout.write(dumps(result_record(results[0])))
    for result in results:
        if not given["as_json"]:
            show(result_blocks(result, given.get("routh", False)))
        for warning in result.warnings:
            tell(warning, "warning")


def _plan(command: str, given: dict[str, Any]) -> dict[str, Task]:
    try:
        document = read_document(CATALOGUE.find(given["model"]))
    except InputError as error:
        error.place = error.place or "--model"
        raise
    model = model_from(document)
    if command == "simulate" and not any(given[key] for key in ("every", "times", "csv", "plot")):
        given["every"] = limits.STEPS  # only the last state is shown
    # What the command line leaves alone is the model file's, and so are errors about it.
    inherited = Layer(Options(), document, shared=True, inherited=document.data)
    layers = [inherited, read_layer(given)]
    tasks = {command: plan_task(command, command, model, layers)}
    if given.get("with_branches"):
        tasks["branches"] = plan_task(
            "branches", "branches", model, [read_layer(given, shared=True)]
        )
    return tasks


def _destination(text: str | None, option: str) -> Path | None:
    """Checked before the work is done, so that a slip does not cost the run."""
    if text is None:
        return None
    path = Path(text)
    with COMMAND_LINE.locating():
        if option == "plot" and path.suffix[1:].lower() not in FORMATS:
            reason = f"expected a name that ends in .png, .pdf or .svg, but found '{excerpt(text)}'"
            raise InputError(reason, (option,))
        if path.suffix.lower() in (".yaml", ".yml"):
            raise InputError(f"'{excerpt(text)}' would replace a model or a config", (option,))
        if text.endswith(("/", os.sep)) or (path.exists() and not path.is_file()):
            raise InputError(
                f"'{excerpt(text)}' is a folder or a device; expected a file", (option,)
            )
    check_writable(path)
    return path.resolve() if path.is_symlink() else path


def _figure(tasks: dict[str, Task]) -> FigureEntry:
    first = next(iter(tasks.values()))
    plots = first.kind.plots[: len(first.model.variables)]  # a phase portrait needs two variables
    swept = any(axis.is_order(first.model) for axis in first.runs[0].options.sweep)
    title = "" if swept else f"q = {first.model.order_text}"
    panels = [{"task": list(tasks), "plot": plot, "title": title} for plot in plots]
    return FigureEntry(panels=[PanelEntry.read(panel) for panel in panels])
