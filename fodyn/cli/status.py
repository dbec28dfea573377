"""Failures as messages and exit statuses."""

from collections.abc import Iterator
from contextlib import contextmanager

import typer

from fodyn.errors import InputError

DONE, NOT_AS_EXPECTED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def complain(error: Exception) -> None:
    from fodyn.output.terminal import tell

    if isinstance(error, OSError) and error.filename:
        tell(f"cannot write {error.filename}: {error.strerror}", "error")
    elif isinstance(error, MemoryError):
        tell("out of memory. Keep fewer steps with --every, or use fewer points", "error")
    else:
        tell(str(error), "error")


@contextmanager
def exit_status() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # the reader has gone, as with `| head`; typer ends quietly
    except (InputError, OSError, MemoryError) as error:
        complain(error)
        raise typer.Exit(BAD_INPUT) from None
    except KeyboardInterrupt:
        typer.echo(
            "interrupted. The same command continues a sweep from its finished chunks", err=True
        )
        raise typer.Exit(INTERRUPTED) from None
