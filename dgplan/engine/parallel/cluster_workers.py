"""Blocks on a cluster. Each goes back to the worker that holds its basis."""

from collections import Counter
from collections.abc import Hashable, Sequence

from dgplan.engine.parallel.cluster import ClusterError, Crew, Seat
from dgplan.engine.subproblem.solver import Answer, BlockSolver, Task
from dgplan.model.dispatch.template import Template
from dgplan.settings import Deadline, Settings


def _run_chain(solver: BlockSolver, chain: Sequence[Task], deadline: Deadline) -> list[Answer]:
    return solver.run(chain, deadline)


class ClusterWorkers:
    def __init__(self, template: Template, settings: Settings) -> None:
        self._crew = Crew(settings, BlockSolver(template))
        self._homes: dict[Hashable, Seat] = {}
        self._seats: list[Seat] = []

    def run(self, tasks: Sequence[Task], deadline: Deadline) -> list[Answer]:
        if not tasks:
            return []
        places: dict[Seat, list[int]] = {}
        for place, seat in enumerate(self._seat(tasks)):
            places.setdefault(seat, []).append(place)
        chains = [[tasks[place] for place in chain] for chain in places.values()]
        homes, answers = list(places), dict[int, Answer]()
        for index, seat, done in self._crew.each(_run_chain, chains, deadline, homes, is_urgent=True):
            if isinstance(done, ClusterError):
                raise done
            answers.update(zip(places[homes[index]], done, strict=True))
            self._homes.update({task.key: seat for task in chains[index]})
        return [answers[place] for place in range(len(tasks))]

    def _seat(self, tasks: Sequence[Task]) -> list[Seat]:
        """Blocks with no home are dealt out in runs of neighbours, to even out this round's load."""
        seats = self._crew.seats()
        if seats != self._seats:
            self._seats, self._homes = seats, {}
        load = Counter(self._homes[task.key] for task in tasks if task.key in self._homes)
        share, emptiest = -(-len(tasks) // len(seats)), sorted(seats, key=load.__getitem__)
        vacancies = (seat for seat in emptiest for _ in range(share - load[seat]))
        return [self._homes.get(task.key) or next(vacancies) for task in tasks]

    def close(self) -> None:
        self._crew.close()
