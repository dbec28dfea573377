"""Command-line values as a task's options."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fodyn.analysis.sweep import Engine
from fodyn.errors import DECIMAL_COMMA, InputError, excerpt
from fodyn.experiment.options import Layer, Options
from fodyn.model.fields import read_count
from fodyn.output.checkpoints import CheckpointStore
from fodyn.output.terminal import progress
from fodyn.reading.document import Document

_MOST_JOBS = 1024
_COMMA_OUTSIDE_BRACKETS = re.compile(r"[,;](?![^()]*\))")


class _CommandLine(Document):
    def locate(self, error: InputError) -> None:
        """The option stands in for a file, a line and a key."""
        if error.key:
            key, *rest = error.key
            error.place = "--set" if key == "parameters" else f"--{str(key).replace('_', '-')}"
            error.key = tuple(part for part in rest if isinstance(part, str))


COMMAND_LINE = _CommandLine("", None)


def read_layer(given: dict[str, Any], *, shared: bool = False) -> Layer:
    fields = Options.model_fields
    data = {
        key: value
        for key, value in given.items()
        if key in fields
        and value is not None
        and not (isinstance(value, bool) and value == fields[key].default)
    }
    with COMMAND_LINE.locating():
        if "parameters" in data:
            data["parameters"] = _assignments(data["parameters"], "parameters")
        for key in ("order", "initial", "initial_rate", "times"):
            if key in data:
                data[key] = _per_variable(data[key], key)
        return Layer(Options.read(data), COMMAND_LINE, shared=shared)


@contextmanager
def engine_for(given: dict[str, Any]) -> Iterator[Engine]:
    """Checkpoints are kept if the command is cut short, also those of sweeps that it completed."""
    jobs, scheduler = given.get("jobs"), given.get("scheduler")
    try:
        if jobs is not None and scheduler:
            raise InputError("on a cluster, the workers set the number of cores")
        jobs = None if jobs is None else min(read_count(jobs), _MOST_JOBS)
    except InputError as error:
        raise InputError(error.reason, place="--jobs") from None
    store = CheckpointStore()
    yield Engine(jobs, scheduler, progress, store)
    store.discard()


def _assignments(texts: list[str], key: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"expected NAME=VALUE, but found '{excerpt(text)}'", (key,))
        if name in values:
            raise InputError(f"'{excerpt(name)}' is given twice", (key,))
        values[name] = value
    return values


def _per_variable(text: str, key: str) -> list[str] | dict[str, str]:
    """`1.2,1.2,1.2`, perhaps in brackets, or `x=1.2,y=1.2`."""
    text = re.sub(r"^\[(.*)\]$|^\(([^()]*)\)$", lambda m: m[1] or m[2] or "", text.strip())
    # 0,5 is two values only where every comma is written that way, and no name is given.
    mixed = re.search(r",\s|[;=]", text) and re.search(r"(?<![\w.])\d+,\d+(?![\d.])", text)
    if mixed or re.search(r",0\d", text):
        raise InputError(f"'{excerpt(text)}': {DECIMAL_COMMA}", (key,))
    parts = [part.strip() for part in _COMMA_OUTSIDE_BRACKETS.split(text)]
    return _assignments(parts, key) if "=" in text else parts
