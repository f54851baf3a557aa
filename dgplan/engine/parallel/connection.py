"""A connection to a Dask scheduler, on which no call can block for ever."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple, TypeVar

from dgplan.errors import DgplanError, Fault, InputError, argument
from dgplan.settings import Deadline

Value = TypeVar("Value")

CONNECT_SECONDS = 4.0
WORKER_SECONDS = 5.0
"""How long a cluster may be without workers, as while one restarts."""
SILENCE_SECONDS = 60.0
"""How long a scheduler that was connected may leave a question unanswered."""
POLL_SECONDS = 0.25
_CLOSE_SECONDS = 1.0
"""How long to wait for an orderly close. The scheduler also frees the work of a client that just goes."""


class ClusterError(DgplanError):
    """The cluster failed, and not the case."""


class Slot(NamedTuple):
    """One thread of a worker."""

    thread: int
    worker: str


class Connection:
    """A Dask client of dgplan's own, which never becomes the caller's default one."""

    def __init__(self, address: str) -> None:
        self.address = address
        self.client = _new_client(address)

    def ask(self, question: Callable[[], Value]) -> Value:
        """Make a call that needs the scheduler to answer."""
        try:
            if self.client.status != "running":
                raise ConnectionError
            return in_background(question).result(SILENCE_SECONDS)
        except (OSError, AttributeError, RuntimeError):
            raise ClusterError(f"The Dask scheduler at {self.address} has stopped answering.") from None

    def slots(self) -> list[Slot]:
        """List every worker's first thread, then every worker's second, and so on. There is at least one."""
        waiting = Deadline(WORKER_SECONDS)
        while not (threads := self.ask(self.client.nthreads)):
            if not waiting.remaining:
                remedy = f"Start some: dask worker {self.address}"
                raise ClusterError(f"The Dask cluster at {self.address} has no workers. {remedy}")
            time.sleep(POLL_SECONDS)
        return sorted(Slot(thread, worker) for worker, count in threads.items() for thread in range(count))

    def close(self) -> None:
        """Disconnect, which frees all that this client put on the cluster."""
        wait([in_background(self.client.close)], _CLOSE_SECONDS)


def check_cluster(address: str) -> None:
    """Raise unless a scheduler that has workers answers at the address."""
    with closing(Connection(address)) as connection:
        connection.slots()


def in_background(call: Callable[[], Value]) -> Future[Value]:
    """Make a call that may never return, in a thread that nothing has to wait for."""
    future = Future[Value]()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def _refusal(message: str, remedy: str) -> InputError:
    return InputError(Fault(argument("scheduler"), message, remedy))


def _new_client(address: str) -> Any:
    scheme, _, place = address.rpartition("://")
    if scheme not in ("", "tcp", "tls", "ucx", "ws", "wss") or not place.rpartition(":")[0]:
        raise _refusal(f"'{address}' is not an address", "Write tcp://HOST:PORT, as the scheduler prints it.")
    try:
        import distributed
    except ImportError:
        raise _refusal("Dask is not installed", "Install the extra: pip install 'dgplan[cluster]'.") from None
    # Dask's timeout does not cover a port that accepts and then says nothing.
    options = {"timeout": CONNECT_SECONDS, "set_as_default": False, "direct_to_workers": False}
    try:
        return in_background(partial(distributed.Client, address, **options)).result(CONNECT_SECONDS * 1.25)
    except (ValueError, TypeError, RuntimeError) as error:
        raise _refusal(f"{address} cannot be used ({error})", "Write it as the scheduler prints it.") from None
    except Exception:  # Another kind of server may say anything.
        remedy = "Start one with `dask scheduler`, or leave the option out to solve here."
        raise _refusal(f"no Dask scheduler answers at {address}", remedy) from None
