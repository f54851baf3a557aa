"""What is known about the cost of operations, and the solving that adds to it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.parallel.threads import Workers, start_workers
from dgplan.engine.subproblem.cuts import Cut
from dgplan.engine.subproblem.solver import Answer, Task
from dgplan.model.problem import Subproblems
from dgplan.settings import Deadline, Settings

Total = Literal["cost", "unserved"]


@dataclass
class Cuts:
    """total >= constant + slope @ capacity, by cut and part. The arrays grow by doubling."""

    constant: Floats
    slope: Floats
    count: int = 0

    def add(self, cut: Cut, capacity: Floats) -> None:
        if self.count == len(self.constant):
            self.constant, self.slope = (np.concatenate([each, each]) for each in (self.constant, self.slope))
        self.constant[self.count], self.slope[self.count] = cut.value - cut.slope @ capacity, cut.slope
        self.count += 1

    def at(self, capacity: Floats) -> Floats:
        """By cut, part and row of `capacity`."""
        return np.asarray(self.constant[: self.count, :, None] + self.slope[: self.count] @ capacity.T)


@dataclass
class CutPool:
    """A cut belongs to an operation, and holds whatever the plan, the tree or the goal. So one pool serves them all."""

    subproblems: Subproblems
    settings: Settings
    pool: dict[tuple[str, int], Cuts] = field(default_factory=dict)
    """By what is bounded (`cost`, `unserved` or `shortfall`) and operation."""
    _values: dict[tuple[str, int, bytes], Floats] = field(default_factory=dict)

    @cached_property
    def workers(self) -> Workers:
        return start_workers(self.subproblems.template, self.settings)

    def close(self) -> None:
        if "workers" in self.__dict__:
            self.workers.close()

    def run(self, tasks: Sequence[Task], deadline: Deadline) -> list[Answer]:
        """Tasks that share their constraints and capacities are solved side by side."""
        pattern, fleets = self.subproblems.distinct_years.pattern, dict[bytes, int]()
        rank = [
            (fleets.setdefault(task.capacity.tobytes(), len(fleets)), pattern[task.distinct_year], task.distinct_year)
            for task in tasks
        ]
        order = sorted(range(len(tasks)), key=rank.__getitem__)
        answers = dict(zip(order, self.workers.run([tasks[index] for index in order], deadline), strict=True))
        return [answers[index] for index in range(len(tasks))]

    def totals(self, total: Total, distinct_years: Ints, capacity: Floats, deadline: Deadline) -> Floats:
        """The least total of each operation at its row of `capacity`, by part. It is infinite where infeasible."""
        keys = [
            (total, int(distinct_year), row.tobytes())
            for distinct_year, row in zip(distinct_years, capacity, strict=True)
        ]
        fresh = {key: index for index, key in enumerate(keys) if key not in self._values}
        tasks = [Task((total, key[1], index), key[1], capacity[index], total) for key, index in fresh.items()]
        for key, task, answer in zip(fresh, tasks, self.run(tasks, deadline), strict=True):
            assert answer.cut
            self.record(total, task, answer.cut)
            self._values[key] = answer.cut.value
            if answer.shortfall:
                self.record("shortfall", task, answer.shortfall)
                self._values[key] = np.full(len(answer.cut.value), np.inf)
        return np.array([self._values[key] for key in keys]).reshape(len(keys), -1)

    def record(self, bounded: str, task: Task, cut: Cut) -> None:
        if (bounded, task.distinct_year) not in self.pool:
            self.pool[bounded, task.distinct_year] = Cuts(
                np.zeros((4, *cut.value.shape)), np.zeros((4, *cut.slope.shape))
            )
        self.pool[bounded, task.distinct_year].add(cut, task.capacity)
