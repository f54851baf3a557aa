"""The report is drawn in a second process, which loads matplotlib on an idle core while the case is solved."""

import json
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path

from dgplan.cli.libraries import hide_dask, quieten
from dgplan.reporting.save import Draw, draw_report
from dgplan.results.result import Result

_DONE = b"drawn"
_MOST_BYTES_SENT = 50_000_000
"""A larger result took long to solve, and a second copy of it would cost more than the time saved."""
_START = "import sys; sys.path[:] = sys.argv[1:]; from dgplan.cli.drawing import serve; serve()"


def has_idle_core(threads: int) -> bool:
    """The second process repeats some imports, so on a busy machine it costs more than it saves."""
    try:
        return threads > 1 and os.getloadavg()[0] < (os.cpu_count() or 1)
    except (AttributeError, OSError):
        return threads > 1


def serve() -> None:
    """Draw the one result that arrives on standard input. If none does, the command has ended."""
    quieten()
    hide_dask()
    for module in ("xarray", "dgplan.reporting.html", "dgplan.reporting.charts.rendering"):
        import_module(module)
    summary, data, folder, plots = pickle.load(sys.stdin.buffer)
    faults = draw_report(Result(summary, data), folder, plots)
    sys.stdout.buffer.write(_DONE + json.dumps(faults).encode() + b"\n")
    sys.stdout.buffer.flush()


def _draw_in(process: "subprocess.Popen[bytes]", result: Result, folder: Path, plots: bool) -> list[str]:
    """If the other process cannot, it is done here, where any fault can be told."""
    assert process.stdin and process.stdout
    try:
        with suppress(OSError, ValueError):
            if result.data.nbytes <= _MOST_BYTES_SENT:
                pickle.dump((result.summary, result.data, folder.absolute(), plots), process.stdin)
                process.stdin.flush()
                if process.stdout.read(len(_DONE)) == _DONE:
                    return list(json.loads(process.stdout.readline()))
    finally:
        process.kill()
    return draw_report(result, folder, plots)


@contextmanager
def drawing_aside(wanted: bool) -> Iterator[Draw]:
    process = None
    if wanted:
        with suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
    if process is None:
        yield draw_report
        return
    try:
        yield partial(_draw_in, process)
    finally:
        process.kill()
        process.communicate()
