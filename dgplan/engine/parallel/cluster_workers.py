"""Blocks on a cluster. Each goes back to the worker that holds its basis."""

from collections import Counter
from collections.abc import Hashable, Sequence

from dgplan.engine.outages.duty_solver import block_solver
from dgplan.engine.parallel.cluster import WorkerPool
from dgplan.engine.parallel.connection import ClusterError, Slot
from dgplan.engine.subproblem.solver import Answer, BlockSolver, Task
from dgplan.model.dispatch.template import Template
from dgplan.settings import Deadline, Settings


def _run_chain(solver: BlockSolver, chain: Sequence[Task], deadline: Deadline) -> list[Answer]:
    return solver.run(chain, deadline)


class ClusterWorkers:
    """Solves blocks on a cluster, as one chain for each of its threads."""

    def __init__(self, template: Template, settings: Settings) -> None:
        self._template, self._settings = template, settings
        self._pool: WorkerPool[BlockSolver] | None = None
        self._affinity: dict[Hashable, Slot] = {}
        self._slots: list[Slot] = []

    def run(self, tasks: Sequence[Task], deadline: Deadline) -> list[Answer]:
        if not tasks:
            return []
        if self._pool is None:
            self._pool = WorkerPool(self._settings, block_solver(self._template))
        by_slot: dict[Slot, list[int]] = {}
        for position, slot in enumerate(self._assign_slots(tasks, self._pool.slots())):
            by_slot.setdefault(slot, []).append(position)
        positions, workers = list(by_slot.values()), [slot.worker for slot in by_slot]
        chains = [[tasks[position] for position in chain] for chain in positions]
        answers: dict[int, Answer] = {}
        for index, solved in self._pool.map_unordered(_run_chain, chains, deadline, workers, abandon_late=True):
            if isinstance(solved, ClusterError):
                raise solved
            answers.update(zip(positions[index], solved, strict=True))
        return [answers[position] for position in range(len(tasks))]

    def _assign_slots(self, tasks: Sequence[Task], slots: list[Slot]) -> list[Slot]:
        """Give each block the slot that it had before. New ones go in runs of neighbours, to even out the load."""
        if slots != self._slots:
            self._slots, self._affinity = slots, {}
        load = Counter(self._affinity[task.key] for task in tasks if task.key in self._affinity)
        share, emptiest = -(-len(tasks) // len(slots)), sorted(slots, key=load.__getitem__)
        vacancies = (slot for slot in emptiest for _ in range(share - load[slot]))
        assigned = [self._affinity.get(task.key) or next(vacancies) for task in tasks]
        self._affinity.update(zip((task.key for task in tasks), assigned, strict=True))
        return assigned

    def close(self) -> None:
        if self._pool is not None:
            self._pool.close()
            self._pool = None
