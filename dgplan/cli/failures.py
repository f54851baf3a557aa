"""Whatever goes wrong in a command becomes a message and an exit status."""

import functools
import os
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from textwrap import TextWrapper
from typing import ParamSpec

import typer

from dgplan.errors import DgplanError, InternalError, disk_full, is_disk_full, spelling_flags
from dgplan.process import CLOSED_PIPE, is_closed_pipe, is_debugging
from dgplan.reporting.formatting import printable

INTERRUPTED = 130

Arguments = ParamSpec("Arguments")


def tell(message: str, label: str = "") -> None:
    """Print a message on standard error. In a log it is left unwrapped, so that it can be searched for."""
    text = f"{label}: {printable(message)}" if label else printable(message)
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns
        wrapper = TextWrapper(width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
        text = "\n".join(map(wrapper.fill, text.splitlines()))
        if label and not os.environ.get("NO_COLOR"):
            text = typer.style(label, fg="red" if label == "Error" else "yellow", bold=True) + text[len(label) :]
    typer.echo(text, err=True)


def explain(error: BaseException) -> tuple[int, str]:
    """The exit status and the message for an error."""
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED, "Interrupted."
    if isinstance(error, MemoryError):
        return 1, "The memory ran out. Use fewer steps (time.reduce), fewer scenarios or --jobs 1."
    if is_disk_full(error):
        return 1, str(disk_full(getattr(error, "filename", None) or "the output"))
    if isinstance(error, DgplanError) and not isinstance(error, InternalError):
        return error.exit_status, str(error)
    cause = str(error) if isinstance(error, InternalError) else f"{type(error).__name__}: {str(error)[:300]}"
    return 1, f"An internal fault in dgplan. {cause.rstrip('. ')}. DGPLAN_DEBUG=1 shows where it arose."


def guarded(command: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """Wrap a command so that its messages name flags, and any error becomes a message and an exit status."""

    @functools.wraps(command)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        try:
            with spelling_flags():
                command(*args, **kwargs)
        except (typer.Exit, typer.Abort, typer.BadParameter):
            raise
        except (Exception, KeyboardInterrupt) as error:
            if is_closed_pipe(error):
                raise typer.Exit(CLOSED_PIPE) from None
            if is_debugging():
                sys.excepthook(type(error), error, error.__traceback__)
            status, message = explain(error)
            with suppress(OSError):  # The log may be on the disk that is full.
                tell(message, "" if status == INTERRUPTED else "Error")
            raise typer.Exit(status) from None

    return run
