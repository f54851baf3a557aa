"""The cut pool: every cut found so far, and the solving of blocks that adds to it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Literal

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.oracles.oracles import Enclosure, Oracles, Weigh
from dgplan.engine.parallel.threads import Workers, start_workers
from dgplan.engine.subproblem.cuts import Cut
from dgplan.engine.subproblem.solver import Answer, Task
from dgplan.model.problem import Subproblems
from dgplan.model.structure.blocks import Blocks
from dgplan.settings import Deadline, Settings

Total = Literal["cost", "unserved"]
INFEASIBILITY = "infeasibility"
"""What a feasibility cut bounds, in place of a total. It must be brought to zero."""
_FIRST_CUTS = 4


@dataclass
class Cuts:
    """total >= constant + slope @ capacity, by cut and sample. The arrays grow by doubling."""

    constant: Floats
    slope: Floats
    count: int = 0

    def add(self, cut: Cut, capacity: Floats) -> None:
        """Add a cut that was taken at some capacities, or at a row of them for each sample."""
        if self.count == len(self.constant):
            self.constant, self.slope = (np.concatenate([each, each]) for each in (self.constant, self.slope))
        self.constant[self.count], self.slope[self.count] = cut.value - np.vecdot(cut.slope, capacity), cut.slope
        self.count += 1

    def at(self, capacity: Floats) -> Floats:
        """Evaluate the cuts, by cut, sample and row of `capacity`."""
        return np.asarray(self.constant[: self.count, :, None] + self.slope[: self.count] @ capacity.T)


@dataclass
class CutPool:
    """Holds the cuts of each distinct year. They are valid for any plan, tree or goal, so one pool serves them all."""

    subproblems: Subproblems
    settings: Settings
    oracles: Oracles
    pool: dict[tuple[str, int], Cuts] = field(default_factory=dict)
    """By what is bounded (a total, or INFEASIBILITY) and distinct year."""
    is_soft: bool = True
    """Whether long blocks of whole units may pass their limits a little, at a penalty."""
    _of_oracles: list[tuple[Blocks, Cuts]] = field(default_factory=list)
    _values: dict[tuple[str, int, bytes], Floats] = field(default_factory=dict)

    @cached_property
    def workers(self) -> Workers:
        return start_workers(self.subproblems.template, self.settings)

    def close(self) -> None:
        if "workers" in self.__dict__:
            self.workers.close()

    def harden(self) -> None:
        """Hold every block to its limits from now on. The cuts so far stay valid."""
        self.is_soft = False
        self._values.clear()

    def run(self, tasks: Sequence[Task], deadline: Deadline) -> list[Answer]:
        """Solve tasks. Those with the same constraints and capacities run in turn, each from the last one's basis."""
        pattern, fleets = self.subproblems.distinct_years.pattern, dict[bytes, int]()
        rank = [
            (fleets.setdefault(task.capacity.tobytes(), len(fleets)), pattern[task.distinct_year], task.distinct_year)
            for task in tasks
        ]
        order = sorted(range(len(tasks)), key=rank.__getitem__)
        # The first use of the workers writes the model, which is no part of a round.
        workers = self.workers
        started = deadline.elapsed
        answers = dict(zip(order, workers.run([tasks[index] for index in order], deadline), strict=True))
        deadline.reserve.note_round(deadline.elapsed - started)
        return [answers[index] for index in range(len(tasks))]

    def totals(self, total: Total, distinct_years: Ints, capacity: Floats, deadline: Deadline) -> Floats:
        """Return each distinct year's least total at its row of `capacity`, by sample. Infinite where infeasible."""
        keys = [
            (total, int(distinct_year), row.tobytes())
            for distinct_year, row in zip(distinct_years, capacity, strict=True)
        ]
        unseen = {key: index for index, key in enumerate(keys) if key not in self._values}
        tasks = [
            Task((total, key[1], index), key[1], capacity[index], total, is_soft=self.is_soft and total == "cost")
            for key, index in unseen.items()
        ]
        for key, task, answer in zip(unseen, tasks, self.run(tasks, deadline), strict=True):
            assert answer.cut
            self.record(total, task.distinct_year, task.capacity, answer.cut)
            self._values[key] = answer.cut.value
            for cut in answer.feasibility_cuts:
                self.record(INFEASIBILITY, task.distinct_year, task.capacity, cut)
                self._values[key] = np.full(len(answer.cut.value), np.inf)
        return np.array([self._values[key] for key in keys]).reshape(len(keys), -1)

    def enclose(self, distinct_years: Ints, capacity: Floats, weigh: Weigh, deadline: Deadline) -> Enclosure:
        """Bound the cost of some blocks by the oracles, as closely as `weigh` asks."""
        solve = partial(self.workers.run, deadline=deadline)
        return self.oracles.refine(distinct_years, capacity, weigh, solve, self.settings.threads)

    def of_oracles(self, blocks: Blocks) -> Cuts:
        """Return the oracles' cuts on some blocks. They come for all blocks at once, so a block stands as a sample."""
        if not any(known is blocks for known, _ in self._of_oracles):
            shape = _FIRST_CUTS, len(blocks), blocks.existing.shape[1]
            self._of_oracles.append((blocks, Cuts(np.zeros(shape[:2]), np.zeros(shape))))
        return next(cuts for known, cuts in self._of_oracles if known is blocks)

    def record_enclosure(self, blocks: Blocks, capacity: Floats, enclosure: Enclosure) -> None:
        """Add the cuts of the lower bounds, and those of the blocks that were found infeasible."""
        self.of_oracles(blocks).add(Cut(enclosure.lower, enclosure.slope), capacity)
        while self.oracles.feasibility_cuts:
            self.record(INFEASIBILITY, *self.oracles.feasibility_cuts.pop())

    def record(self, bounded: str, distinct_year: int, capacity: Floats, cut: Cut) -> None:
        """Add a cut that was taken at some capacities."""
        if (bounded, distinct_year) not in self.pool:
            self.pool[bounded, distinct_year] = Cuts(
                np.zeros((_FIRST_CUTS, *cut.value.shape)), np.zeros((_FIRST_CUTS, *cut.slope.shape))
            )
        self.pool[bounded, distinct_year].add(cut, capacity)
