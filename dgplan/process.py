"""Start and end one of dgplan's own processes: the command line's, or a batch case's.

All of this changes the whole interpreter, so `import dgplan` uses none of it.
"""

import atexit
import errno
import gc
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any, NoReturn

from dgplan.errors import disk_full, is_disk_full

CLOSED_PIPE = 141

_ALLOCATIONS_PER_COLLECTION = 200_000
"""Importing the libraries makes millions of objects and no garbage, so collections should be rare."""
_WATCHER = "dgplan-watcher"


def is_debugging() -> bool:
    return os.environ.get("DGPLAN_DEBUG", "0") not in ("", "0")


def is_closed_pipe(error: BaseException) -> bool:
    """Whether the reader of an output has gone. Windows calls a write to such a pipe an invalid argument."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None
    return isinstance(error, BrokenPipeError)


def configure_libraries() -> None:
    """Make the libraries start quickly and, unless debugging, log and warn nothing."""
    # No matrix here is large enough for BLAS's threads, and while they wait they spin on the solvers' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    _replace_finder(PathFinder, _FinderWithoutDask)
    if not is_debugging():
        warnings.simplefilter("ignore")
        logging.captureWarnings(True)  # A library may put a filter of its own ahead of ours.
        logging.disable()


class _FinderWithoutDask(PathFinder):
    """Finds every module but Dask's, so that xarray takes Dask to be absent.

    linopy always installs Dask, and xarray then imports it though no array here is chunked. Hiding it saves 0.5 s of
    the 2.8 s of CPU time that `dgplan solve cases/starter.yaml` takes without this. xarray has no option for it, and
    from 2026.12 on it fails on a None in `sys.modules`.
    """

    @classmethod
    def find_spec(
        cls, fullname: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if fullname in ("dask", "distributed"):
            return None
        return super().find_spec(fullname, path, target)


def allow_dask() -> None:
    """Let Dask be imported again, for a command that uses a cluster."""
    _replace_finder(_FinderWithoutDask, PathFinder)


def _replace_finder(old: Any, new: Any) -> None:
    sys.meta_path[:] = [new if finder is old else finder for finder in sys.meta_path]


def start_watcher(watch: Callable[[], None]) -> None:
    """Run a function that waits for a reason to end the process, in a thread that an ordinary exit ignores."""
    threading.Thread(target=watch, name=_WATCHER, daemon=True).start()


def run_and_exit(main: Callable[[], int]) -> NoReturn:
    """Run the process's work, and exit with the status that it returns."""
    status = 1

    def exit_if_a_solver_runs() -> None:
        """Skip the interpreter's teardown under a solver that was abandoned, which would crash in it."""
        if any(thread.daemon and thread.name != _WATCHER for thread in threading.enumerate()):
            os._exit(status)

    atexit.register(exit_if_a_solver_runs)  # The first to be registered runs last, after the libraries' own.
    status = main()
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # Nothing is left to clean up, or to catch a KeyboardInterrupt.
    refusal = _flush_streams()
    if refusal and not status:
        status = _status_of_lost_output(refusal)
    gc.freeze()  # Exiting would otherwise spend 0.7 s collecting the libraries' objects.
    sys.exit(status)


def _flush_streams() -> OSError | None:
    """Flush the output, and return any error. What was not taken is discarded, or exiting would complain of it."""
    refusal = None
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError as error:
            refusal = error
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return refusal


def _status_of_lost_output(refusal: OSError) -> int:
    """Return the exit status for output that was not taken, and say so if the disk is full."""
    if not is_disk_full(refusal):
        return CLOSED_PIPE
    with suppress(OSError):
        os.write(2, f"Error: {disk_full('the output')}\n".encode())
    return 1
