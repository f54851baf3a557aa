"""The console script: it prepares the process, and sees that Ctrl-C always ends it."""

import io
import os
import signal
import socket
import sys
import time
from contextlib import suppress
from functools import partial
from typing import NoReturn

from dgplan.cli.failures import INTERRUPTED, explain, tell
from dgplan.process import CLOSED_PIPE, configure_libraries, is_closed_pipe, run_and_exit, start_watcher

_GRACE_SECONDS = 3.0
"""How long a command has to stop by itself after Ctrl-C."""


def _exit_if_stuck(wakeups: socket.socket, _writer: socket.socket) -> None:
    """End the process by force if it outlasts Ctrl-C. The writer is passed only to keep it open.

    Python acts on a signal between its own instructions, and a solver may not return to it for minutes.
    """
    while signal.SIGINT not in wakeups.recv(16):
        pass
    time.sleep(_GRACE_SECONDS)
    from dgplan.reporting.folder import swapping

    with swapping:
        with suppress(OSError):
            os.write(2, b"\nInterrupted.\n")
        os._exit(INTERRUPTED)


def _watch_for_interrupts() -> None:
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
    start_watcher(partial(_exit_if_stuck, reader, writer))


def _prepare_streams() -> None:
    """Make printing safe where a stream is closed, or cannot encode a name."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _run_command() -> int:
    """Run the command that the arguments name, and return its exit status."""
    try:
        _watch_for_interrupts()
        from dgplan.cli.app import app

        app(prog_name="dgplan")
    except SystemExit as leaving:
        if leaving.code is not None:
            return leaving.code if isinstance(leaving.code, int) else 1
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:  # From printing the help or the version, which no command guards.
        if is_closed_pipe(error):
            return CLOSED_PIPE
        status, message = explain(error)
        with suppress(OSError):
            tell(message, "Error")
        return status
    return 0


def run() -> NoReturn:
    """Run the command line."""
    configure_libraries()
    _prepare_streams()
    run_and_exit(_run_command)
