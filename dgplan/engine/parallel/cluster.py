"""Work on a Dask cluster. Everything travels through the scheduler, so workers need no shared disk."""

import logging
import pickle
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar
from uuid import uuid4

from dgplan import __version__
from dgplan.errors import DgplanError, Fault, InputError
from dgplan.settings import Deadline, OutOfTimeError, Settings

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Done = TypeVar("Done")

Seat = tuple[int, str]
"""One thread of a worker: its number, and the worker's address."""

CONNECT_SECONDS = 4.0
WORKER_SECONDS = 5.0
"""How long a cluster may be without workers, as while one restarts."""
SILENCE_SECONDS = 60.0
"""How long a scheduler that was connected may leave a question unanswered."""
MOST_LOSSES = 3
"""A piece of work that has lost this many workers is probably what ends them."""
_POLL_SECONDS = 0.25
_PATIENCE_SECONDS = 3.0
_SAME_VERSION = f"Install dgplan {__version__} on every worker, with the same Python and Dask as here."

_clients: dict[str, Any] = {}


class ClusterError(DgplanError):
    """The cluster failed, and not the case."""


def _refusal(message: str, remedy: str) -> InputError:
    return InputError(Fault("--scheduler", message, remedy))


def connect(address: str) -> Any:
    """The process's one client for a scheduler that has workers. It silences Dask's logs."""
    if address not in _clients or _clients[address].status != "running":
        _clients[address] = _new_client(address)
    seats_of(_clients[address], address)
    return _clients[address]


def _new_client(address: str) -> Any:
    scheme, _, place = address.rpartition("://")
    if scheme not in ("", "tcp", "tls", "ucx", "ws", "wss") or not place.rpartition(":")[0]:
        raise _refusal(f"'{address}' is not an address", "Write tcp://HOST:PORT, as the scheduler prints it.")
    try:
        import distributed
    except ImportError:
        raise _refusal("Dask is not installed", "Install the extra: pip install 'dgplan[cluster]'.") from None
    for name in ("distributed", "distributed.client", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    # Dask's timeout does not cover a port that accepts and then says nothing.
    options = {"timeout": CONNECT_SECONDS, "set_as_default": False, "direct_to_workers": False}
    try:
        return _aside(partial(distributed.Client, address, **options)).result(CONNECT_SECONDS + 1)
    except (ValueError, TypeError, RuntimeError) as error:
        raise _refusal(f"{address} cannot be used ({error})", "Write it as the scheduler prints it.") from None
    except Exception:  # Another kind of server may say anything.
        remedy = "Start one with `dask scheduler`, or leave the option out to solve here."
        raise _refusal(f"no Dask scheduler answers at {address}", remedy) from None


def _aside(call: Callable[[], Done]) -> Future[Done]:
    """Make a call that may never return, in a thread that nothing waits for."""
    future = Future[Done]()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def seats_of(client: Any, address: str) -> list[Seat]:
    """Every worker's first thread, then every worker's second, and so on."""
    waiting = Deadline(WORKER_SECONDS)
    while True:
        try:
            if client.status != "running":
                raise ConnectionError
            threads = client.sync(client.scheduler.ncores, callback_timeout=SILENCE_SECONDS)
        except (OSError, AttributeError, RuntimeError):
            _clients.pop(address, None)
            raise ClusterError(f"The Dask scheduler at {address} has stopped answering.") from None
        if threads:
            return sorted((thread, worker) for worker, count in threads.items() for thread in range(count))
        if not waiting.remaining:
            raise ClusterError(f"The Dask cluster at {address} has no workers. Start some: dask worker {address}")
        time.sleep(_POLL_SECONDS)


def cluster_notices(settings: Settings, method: str) -> list[str]:
    """What to tell a user who named a cluster that the search for the plan did not use."""
    if settings.scheduler is None or method != "extensive":
        return []
    return [
        "The case was solved here as one model, and only the plan's dispatch went to the cluster. "
        "--method decomposed sends the search's blocks there too."
    ]


class _Held:
    """What a worker keeps between pieces of work. If Dask moves or spills it, it starts afresh."""

    def __init__(self, packed: bytes, version: str) -> None:
        self._packed, self._version = packed, version
        self._lock, self._opened = threading.Lock(), list[Any]()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Held, (self._packed, self._version)

    def open(self) -> Any:
        if self._version != __version__:
            raise ClusterError(f"A worker has dgplan {__version__}, and this machine has {self._version}.")
        with self._lock:
            if not self._opened:
                self._opened.append(pickle.loads(self._packed))
        return self._opened[0]


@contextmanager
def _while_wanted(seconds: float) -> Iterator[Deadline]:
    """A worker's clock, which is cancelled when the client gives up the task or goes away."""
    import distributed

    worker: Any = distributed.get_worker()
    task, deadline, done = worker.state.tasks[worker.get_current_task()], Deadline(seconds), threading.Event()

    def watch() -> None:
        while not done.wait(_POLL_SECONDS):
            deadline.cancelled |= task.state == "cancelled"

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield deadline
    finally:
        done.set()


def _perform(held: _Held, packed: bytes, seconds: float) -> bytes:
    """Runs on a worker. It gets seconds, not a deadline, since two machines' clocks may differ."""
    try:
        shared, (work, item) = held.open(), pickle.loads(packed)
        with _while_wanted(seconds) as deadline:
            return pickle.dumps((work(shared, item, deadline), None))
    except (DgplanError, OutOfTimeError, MemoryError) as error:
        return pickle.dumps((None, error))


@dataclass(frozen=True)
class _Sent:
    index: int
    future: Any


class Crew(Generic[Shared]):
    """A cluster's workers, each with its own copy of something shared. It leaves this machine once."""

    def __init__(self, settings: Settings, shared: Shared) -> None:
        assert settings.scheduler is not None
        self._address, self._most_seats = settings.scheduler, settings.jobs
        self._client = connect(self._address)
        # As a task, and not scattered data, it outlives any worker.
        self._source = self._submit("shared", None, bytes, pickle.dumps(shared))
        self._held: dict[str, Any] = {}

    def seats(self) -> list[Seat]:
        """Those in use, of which there are at most `jobs`."""
        return seats_of(self._client, self._address)[: self._most_seats]

    def close(self) -> None:
        for future in (*self._held.values(), self._source):
            future.release()
        self._held.clear()

    def each(
        self,
        work: Callable[[Shared, Item, Deadline], Done],
        items: Sequence[Item],
        deadline: Deadline,
        homes: Sequence[Seat] | None = None,
        is_urgent: bool = False,
    ) -> Iterator[tuple[int, Seat, Done | ClusterError]]:
        """Each item's index, seat and result, as they finish. `work` must be importable.

        An item goes to its home while that exists, and otherwise to the first free seat. One whose worker is lost
        goes to another, until it is given up with an error. Urgent work is not waited for once the clock has run out.
        """
        waiting, losses, sent = deque(range(len(items))), Counter[int](), dict[Seat, _Sent]()
        woken = threading.Event()
        try:
            while waiting or sent:
                seats = seats_of(self._client, self._address)
                usable = seats[: self._most_seats]
                for seat in (seat for seat in usable if seat not in sent and len(sent) < len(usable)):
                    ready = (each for each in waiting if not homes or homes[each] == seat or homes[each] not in usable)
                    if (index := next(ready, None)) is not None:
                        waiting.remove(index)
                        sent[seat] = _Sent(index, self._send(seat, pickle.dumps((work, items[index])), deadline))
                        sent[seat].future.add_done_callback(lambda _: woken.set())
                woken.wait(_POLL_SECONDS)
                woken.clear()
                for seat in [seat for seat in sent if sent[seat].future.done() or seat not in seats]:
                    piece = sent.pop(seat)
                    if (answer := self._fetch(piece.future, seat)) is not None:
                        yield piece.index, seat, _unpacked(answer)
                        continue
                    losses[piece.index] += 1
                    if losses[piece.index] < MOST_LOSSES:
                        waiting.appendleft(piece.index)
                    else:
                        told = f"{MOST_LOSSES} workers were lost on one piece of work. They may be short of memory."
                        yield piece.index, seat, ClusterError(told)
                if deadline.cancelled or (is_urgent and deadline.elapsed > deadline.limit + _PATIENCE_SECONDS):
                    raise OutOfTimeError
        finally:
            for piece in sent.values():
                piece.future.release()

    def _submit(self, name: str, worker: str | None, function: Callable[..., Any], *arguments: Any) -> Any:
        import dask.config

        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
            key = f"dgplan-{name}-{uuid4().hex}"
            return self._client.submit(function, *arguments, key=key, workers=worker and [worker])

    def _send(self, seat: Seat, packed: bytes, deadline: Deadline) -> Any:
        worker = seat[1]
        if worker not in self._held:
            self._held[worker] = self._submit("held", worker, _Held, self._source, __version__)
        return self._submit("work", worker, _perform, self._held[worker], packed, deadline.remaining)

    def _fetch(self, future: Any, seat: Seat) -> bytes | None:
        """None if the worker was lost, which may happen even after it has finished."""
        from distributed import KilledWorker

        try:
            if future.status == "error" and not isinstance(error := future.exception(), KilledWorker):
                raise ClusterError(f"The worker at {seat[1]} failed ({type(error).__name__}: {error}). {_SAME_VERSION}")
            if future.status == "finished":
                fetching: Future[bytes] = _aside(future.result)
                while not wait([fetching], _POLL_SECONDS).done and seat in seats_of(self._client, self._address):
                    continue
                if fetching.done() and not fetching.exception():
                    return fetching.result()
            self._held.pop(seat[1], None)
            return None
        finally:
            future.release()


def _unpacked(answer: bytes) -> Any:
    done, error = pickle.loads(answer)
    if error is not None:
        raise error
    return done
