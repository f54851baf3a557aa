"""What runs on a cluster's worker: one task, with the data that it shares with others."""

import math
import pickle
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from dgplan import __version__
from dgplan.engine.parallel.connection import POLL_SECONDS, ClusterError
from dgplan.errors import DgplanError, spelling_flags
from dgplan.settings import Deadline, OutOfTimeError


class SharedData:
    """Data that a worker unpickles once, and keeps between tasks. Where Dask moves or spills it, it starts afresh."""

    def __init__(self, pickled: bytes) -> None:
        self._pickled, self._lock, self._loaded = pickled, threading.Lock(), list[Any]()

    def __reduce__(self) -> tuple[Any, ...]:
        return SharedData, (self._pickled,)

    def __sizeof__(self) -> int:
        return len(self._pickled)

    def load(self) -> Any:
        with self._lock:
            if not self._loaded:
                self._loaded.append(pickle.loads(self._pickled))
        return self._loaded[0]


@dataclass(frozen=True)
class Request:
    """One call of a function on a worker."""

    key: str
    """The task's name in Dask."""
    call: bytes
    """The function and its item, pickled, so that the version is checked before they are read."""
    seconds: float
    """The time left. Two machines' clocks may differ, so no deadline is sent."""
    time_up: str
    """The Dask event that is set when the client's deadline passes, for a task that began late or began again."""
    version: str
    spells_flags: bool


def run_request(shared: SharedData, request: Request) -> bytes:
    """Make the call. Return its value and its error, pickled, for `value_of`."""
    try:
        if request.version != __version__:
            raise ClusterError(f"A worker has dgplan {__version__}, and this machine has {request.version}.")
        function, item = pickle.loads(request.call)
        with _watched_deadline(request) as deadline, spelling_flags(request.spells_flags):
            return pickle.dumps((function(shared.load(), item, deadline), None))
    except (DgplanError, OutOfTimeError, MemoryError) as error:
        return pickle.dumps((None, error))


def value_of(reply: bytes) -> Any:
    """Return the value of a request's call, or raise its error here."""
    value, error = pickle.loads(reply)
    if error is not None:
        raise error
    return value


@contextmanager
def _watched_deadline(request: Request) -> Iterator[Deadline]:
    """Yield a task's deadline, and cancel it once the client runs out of time, gives the task up or goes away.

    Dask cannot stop a thread. It only strikes the task off the scheduler's list of those in progress.
    """
    import distributed

    dask: Any = distributed
    client, worker = dask.get_client(), dask.get_worker().address
    time_up = dask.Event(request.time_up, client)
    deadline, has_ended, is_given_up = Deadline(request.seconds), threading.Event(), threading.Event()

    def watch() -> None:
        while not has_ended.wait(POLL_SECONDS):
            with suppress(Exception):  # A worker that has lost its scheduler closes by itself.
                if request.key not in client.processing([worker])[worker]:
                    is_given_up.set()
                if is_given_up.is_set() or (request.seconds < math.inf and time_up.is_set()):
                    deadline.cancelled = True
                    return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield deadline
    finally:
        has_ended.set()
        if is_given_up.is_set():  # Should Dask want the task after all, what was cut short must not pass for an answer.
            raise ClusterError("The scheduler withdrew a task while it ran. Try again.")
