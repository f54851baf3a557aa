"""A function mapped over items on a Dask cluster. All travels through the scheduler, so workers need no shared disk.

A task only states which worker it prefers. Dask places it, moves it to balance the load, and runs it again if its
worker is lost.
"""

import pickle
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from copy import copy
from dataclasses import dataclass
from typing import Any, Generic, TypeVar
from uuid import uuid4

from dgplan import __version__
from dgplan.engine.parallel.cluster_task import Request, SharedData, run_request, value_of
from dgplan.engine.parallel.connection import POLL_SECONDS, ClusterError, Connection, Slot, in_background
from dgplan.errors import is_spelling_flags
from dgplan.settings import Deadline, OutOfTimeError, Settings

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Value = TypeVar("Value")

_OVERRUN_SECONDS = 3.0
"""How long past its deadline work is waited for, where it is of no use late."""


@dataclass(frozen=True)
class _Submitted:
    index: int
    worker: str | None
    future: Any
    """Dask's. Releasing it cancels the task."""


class WorkerPool(Generic[Shared]):
    """A cluster's workers, and data that all their tasks share. The data leaves this machine once."""

    def __init__(self, settings: Settings, shared: Shared) -> None:
        assert settings.scheduler is not None
        self._pickled, self._max_slots = pickle.dumps(shared), settings.jobs
        self._connection = Connection(settings.scheduler)
        # As the result of a task, and not scattered, the data outlives any worker.
        self._shared = None if shared is None else self._submit(_new_key("shared"), None, SharedData, self._pickled)
        self._copies: dict[str, Any] = {}

    def slots(self) -> list[Slot]:
        """List the slots that may be used, of which there are at most `jobs`."""
        slots = self._connection.slots()[: self._max_slots]
        for unused in self._copies.keys() - {slot.worker for slot in slots}:
            self._copies.pop(unused).release()
        return slots

    def close(self) -> None:
        self._connection.close()

    def map_unordered(
        self,
        function: Callable[[Shared, Item, Deadline], Value],
        items: Sequence[Item],
        deadline: Deadline,
        affinity: Sequence[str] | None = None,
        abandon_late: bool = False,
    ) -> Iterator[tuple[int, Value | ClusterError]]:
        """Yield each item's index and value as they finish. `function` must be importable.

        `affinity` names the worker that each item prefers. An item that Dask gives up, for the workers that were lost
        on it, yields an error. With `abandon_late`, work is not waited for once the deadline has passed.
        """
        import distributed

        waiting, running = deque(range(len(items))), dict[Future[bytes], _Submitted]()
        time_up: Any = distributed.Event(_new_key("deadline"), self._connection.client)  # type: ignore[no-untyped-call]
        is_late = False
        try:
            while waiting or running:
                # Sending no more than can run keeps to `jobs`, and leaves a long batch's files on this machine.
                slots = self.slots()
                while waiting and len(running) < len(slots):
                    index = waiting.popleft()
                    call = pickle.dumps((function, items[index]))
                    request = Request(
                        _new_key("work"), call, deadline.remaining, time_up.name, __version__, is_spelling_flags()
                    )
                    worker = affinity[index] if affinity else self._idle_worker(slots, running.values())
                    future = self._submit(request.key, worker, run_request, self._shared_data(worker), request)
                    running[in_background(future.result)] = _Submitted(index, worker, future)
                for reply in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                    task = running.pop(reply)
                    task.future.release()
                    yield task.index, self._outcome(reply)
                if deadline.cancelled or (abandon_late and deadline.elapsed > deadline.due + _OVERRUN_SECONDS):
                    raise OutOfTimeError
                if running and not deadline.remaining and not is_late:
                    is_late = True
                    self._connection.ask(time_up.set)
        finally:
            for task in running.values():
                task.future.release()
            if is_late:
                wait([in_background(time_up.clear)], POLL_SECONDS)

    def _idle_worker(self, slots: Sequence[Slot], running: Iterable[_Submitted]) -> str | None:
        """Pick a worker with a free slot, where there is shared data.

        Dask would queue every task beside that data, and then move them to idle workers at about one a second.
        """
        if self._shared is None:
            return None
        load = Counter(task.worker for task in running)
        return next(slot.worker for slot in slots if slot.thread >= load[slot.worker])

    def _shared_data(self, worker: str | None) -> Any:
        """The shared data for a task, or its future.

        A preferred worker gets a copy under a key of its own. Dask drops spare replicas of one key between tasks,
        and what earlier tasks left in the data would go with them.
        """
        if self._shared is None or worker is None:
            return SharedData(self._pickled)
        if worker not in self._copies:
            self._copies[worker] = self._submit(_new_key("copy"), worker, copy, self._shared)
        return self._copies[worker]

    def _submit(self, key: str, worker: str | None, function: Callable[..., Any], *arguments: Any) -> Any:
        import dask.config

        preference = {} if worker is None else {"workers": [worker], "allow_other_workers": True}
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
            return self._connection.client.submit(function, *arguments, key=key, **preference)

    def _outcome(self, reply: Future[bytes]) -> Any:
        """A finished task's value, or the error of one that Dask gave up. Any other failure is raised."""
        from distributed import KilledWorker

        error = reply.exception()
        if error is None:
            return value_of(reply.result())
        if isinstance(error, KilledWorker):
            return ClusterError("Several workers were lost on one piece of work. They may be short of memory.")
        self._connection.slots()  # If the cause is that the scheduler has gone, this says so.
        remedy = f"Install dgplan {__version__} on the scheduler and every worker, with this Python and this Dask."
        raise ClusterError(f"A worker failed ({type(error).__name__}: {error}). {remedy}")


def _new_key(kind: str) -> str:
    return f"dgplan-{kind}-{uuid4().hex}"
