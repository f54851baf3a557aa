"""Where blocks and other pieces of work run. HiGHS releases the GIL, so on one machine they are threads."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from itertools import pairwise
from typing import Protocol, TypeVar

import numpy as np

from dgplan.engine.outages.duty_solver import block_solver
from dgplan.engine.parallel.cluster_workers import ClusterWorkers
from dgplan.engine.subproblem.solver import Answer, Task
from dgplan.model.dispatch.template import Template
from dgplan.settings import Deadline, Settings

Item = TypeVar("Item")
Value = TypeVar("Value")

_MIN_CHAIN_LENGTH = 40
_MIN_COLUMNS_FOR_THREADS = 2000
"""Columns of work below which handing over to a thread costs more than it saves."""


class Workers(Protocol):
    def run(self, tasks: Sequence[Task], deadline: Deadline) -> list[Answer]:
        """Solve the tasks, and answer in their order. Neighbours are alike, and are best solved together."""

    def close(self) -> None:
        """Free the bases, and any connection. A later `run` starts afresh."""


def in_threads(work: Callable[[Item], Value], items: Sequence[Item], threads: int, deadline: Deadline) -> list[Value]:
    """Do the work on every item. On Ctrl-C the deadline is cancelled, which stops the running solvers."""
    if threads == 1 or len(items) <= 1:
        return [work(item) for item in items]
    pool = ThreadPoolExecutor(threads)
    try:
        # A thread starts with an empty context, and would forget how its caller spells arguments.
        futures = [pool.submit(copy_context().run, work, item) for item in items]
        return [future.result() for future in futures]
    except KeyboardInterrupt:
        deadline.cancelled = True
        raise
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def chains(tasks: Sequence[Task], count: int) -> list[Sequence[Task]]:
    """Split tasks into at most `count` runs of neighbours, of even length."""
    edges = np.linspace(0, len(tasks), min(count, len(tasks)) + 1).round().astype(int)
    return [tasks[start:end] for start, end in pairwise(edges)]


class LocalWorkers:
    """Solves blocks in this machine's threads."""

    def __init__(self, template: Template, threads: int) -> None:
        self._solver, self._threads = block_solver(template), threads

    def run(self, tasks: Sequence[Task], deadline: Deadline) -> list[Answer]:
        threads = self._threads if len(tasks) * self._solver.template.size > _MIN_COLUMNS_FOR_THREADS else 1
        # Short chains balance the threads, but the first block of each has no neighbour to start from.
        count = threads * int(np.clip(len(tasks) // (threads * _MIN_CHAIN_LENGTH), 1, 4)) if threads > 1 else 1
        answers = in_threads(lambda chain: self._solver.run(chain, deadline), chains(tasks, count), threads, deadline)
        return [answer for chain in answers for answer in chain]

    def close(self) -> None:
        self._solver.bases.clear()


def start_workers(template: Template, settings: Settings) -> Workers:
    """The workers that the settings ask for."""
    if settings.scheduler is not None:
        return ClusterWorkers(template, settings)
    return LocalWorkers(template, settings.threads)
