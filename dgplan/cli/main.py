"""The process around a command: quiet libraries, a prompt Ctrl-C, and no time spent on leaving."""

import atexit
import io
import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from typing import NoReturn

from dgplan.cli.failures import CLOSED_PIPE, INTERRUPTED
from dgplan.cli.libraries import hide_dask, quieten

_GRACE_SECONDS = 3.0


def _leave_if_stuck(wakeups: socket.socket, _writer: socket.socket) -> None:
    """Python acts on Ctrl-C only between its own steps, and a solver may not return to it for minutes."""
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
    threading.Thread(target=_leave_if_stuck, args=(reader, writer), daemon=True).start()


def _prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def run() -> NoReturn:
    """The console script."""
    quieten()
    _prepare_streams()
    if not any(word.startswith("--scheduler") for word in sys.argv):
        hide_dask()
    status = 0
    try:
        _watch_for_interrupts()
        from dgplan.cli.app import app

        app(prog_name="dgplan")
    except SystemExit as leaving:
        status = leaving.code if isinstance(leaving.code, int) else int(leaving.code is not None)
    except KeyboardInterrupt:
        status = INTERRUPTED
    try:
        sys.stdout.flush()
        sys.stderr.flush()
    except OSError:
        status = status or CLOSED_PIPE
    # Exit handlers remove temporary files. The rest of an orderly exit is slow, and waits for any solver's thread.
    with suppress(KeyboardInterrupt):
        atexit._run_exitfuncs()
    os._exit(status)
