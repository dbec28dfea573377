"""Failures as messages and exit statuses."""

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from fodyn.errors import ClusterLostError, InputError

DONE, NOT_AS_EXPECTED, BAD_INPUT, CLUSTER_LOST, INTERNAL_ERROR, INTERRUPTED = 0, 1, 2, 69, 70, 130

_CONTINUES = "The same command continues a sweep from its finished chunks"


def complain(error: Exception) -> int:
    """Say what went wrong, and give the status for it."""
    from fodyn.output.terminal import tell

    message = str(error)
    if isinstance(error, ClusterLostError):
        tell(f"{message}. Run it again, with or without --scheduler. {_CONTINUES}", "error")
        return CLUSTER_LOST
    if isinstance(error, OSError) and error.filename:
        message = f"cannot write {error.filename}: {error.strerror}. "
        message += "The files that go with it are unchanged"
        if isinstance(error, PermissionError) and os.access(error.filename, os.F_OK):
            message += ". If it is open in another program, close it there"
    elif isinstance(error, MemoryError):
        message = "out of memory. Keep fewer steps with --every, or use fewer points"
    tell(message, "error")
    return BAD_INPUT


def report_fault() -> int:
    from fodyn.output.terminal import tell

    tell(f"a fault in fodyn; please report it.\n{traceback.format_exc()}", "error")
    return INTERNAL_ERROR


@contextmanager
def exit_status() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        raise  # the reader has gone, as with `| head`; typer ends quietly
    except (InputError, OSError, MemoryError) as error:
        _drop_unwritable_output()
        raise typer.Exit(complain(error)) from None
    except KeyboardInterrupt:
        typer.echo(f"interrupted. {_CONTINUES}", err=True)
        raise typer.Exit(INTERRUPTED) from None


def _drop_unwritable_output() -> None:
    """Or Python would try again as it exits, and replace the status with its own."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
