"""Bounds on many blocks, tightened by solving the few that matter most."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.engine.oracles.families import find_families
from dgplan.engine.oracles.points import Points
from dgplan.engine.oracles.small_programs import Mixes
from dgplan.engine.subproblem.cuts import Cut
from dgplan.engine.subproblem.solver import Answer, Task
from dgplan.model.problem import Problem, Subproblems
from dgplan.tolerances import ROUNDING

_LEAST_GAP = 1e-5
"""A smaller gap needs nearly every block solved."""
_MAX_CAPACITIES = 8
"""With more, the solved blocks surround the others too sparsely."""
_MIN_FAMILY_YEARS = 2
_MIN_FAMILY_BLOCKS = 8
_MIN_BLOCK_COLUMNS = 1000
"""A smaller block is solved as quickly as it is bounded."""
_BOUNDING_COST = 20
"""Bounding a block takes about as long as solving this many columns. A batch takes as long as the bounds after it."""
_BATCH_GROWTH = 0.25
_MAX_STARTS = 24
"""Solved blocks that a task may start from. A worker of a cluster holds only some of their bases."""


@dataclass(frozen=True)
class Enclosure:
    """lower <= least cost <= upper, by block. The lower bounds are cuts, and real dispatches reach the upper ones."""

    lower: Floats
    slope: Floats
    upper: Floats
    is_solved: Flags

    @property
    def is_infeasible(self) -> bool:
        return bool((self.is_solved & np.isinf(self.upper)).any())

    @property
    def width(self) -> Floats:
        return np.where(self.is_solved, 0, (self.upper - self.lower).clip(0))


Weigh = Callable[[Enclosure], Floats | None]
"""Says how much each block's width matters, or None once the bounds are near enough."""
Solve = Callable[[Sequence[Task]], list[Answer]]


class Oracles:
    """The solved blocks of every family. Like cuts, they hold for any plan, tree or goal."""

    def __init__(self, subproblems: Subproblems) -> None:
        self._subproblems = subproblems
        self._costs: dict[tuple[int, bytes], float] = {}
        """The least cost of each solved block, by distinct year and capacities."""
        self.feasibility_cuts: list[tuple[int, Floats, Cut]] = []
        """Those not yet taken by the pool, each with its distinct year and its capacities."""

    @cached_property
    def points(self) -> list[Points]:
        """By family. There are none where the years do not fall into a few families."""
        distinct_years = self._subproblems.distinct_years
        most = max(len(distinct_years) // _MIN_FAMILY_YEARS, 1)
        return [Points(family) for family in find_families(distinct_years, self._subproblems.template, most) or []]

    @cached_property
    def _family(self) -> Ints:
        """Each distinct year's family."""
        family = np.zeros(len(self._subproblems.distinct_years), dtype=np.int64)
        for index, points in enumerate(self.points):
            family[points.family.years] = index
        return family

    @cached_property
    def _position(self) -> Ints:
        """Each distinct year's position in its family."""
        position = np.zeros(len(self._subproblems.distinct_years), dtype=np.int64)
        for points in self.points:
            position[points.family.years] = np.arange(len(points.family.years))
        return position

    def serve(self, problem: Problem, gap: float) -> bool:
        """Tell whether bounding a problem's blocks is valid, and quicker than solving them all."""
        system = problem.inputs.system
        if system.is_sampled or problem.is_shared or system.case.unserved == "last_resort":
            return False
        if gap < _LEAST_GAP or len(system.capacities) > _MAX_CAPACITIES or len(problem.blocks) < _MIN_FAMILY_BLOCKS:
            return False
        if problem.template.size < _MIN_BLOCK_COLUMNS or not self.points:
            return False
        return len(problem.blocks) >= _MIN_FAMILY_BLOCKS * len(np.unique(self._family[problem.blocks.distinct_year]))

    def _by_family(self, years: Ints) -> Iterator[tuple[Points, Ints, Ints]]:
        """Yield each family's points, its blocks among `years`, and the positions of their years in it."""
        for family in np.unique(self._family[years]):
            own = np.flatnonzero(self._family[years] == family)
            yield self.points[family], own, self._position[years[own]]

    def enclose(self, years: Ints, capacity: Floats) -> Enclosure:
        """Bound some blocks from what is solved so far. Each is a distinct year with a row of capacities."""
        lower, upper, slope = np.empty(len(years)), np.empty(len(years)), np.empty(capacity.shape)
        for points, own, positions in self._by_family(years):
            floors = points.floors(positions, capacity[own])
            lower[own], slope[own] = floors.value, floors.slope
            upper[own] = points.ceilings(positions, capacity[own])[0]
        known = np.array(
            [self._costs.get((year, row.tobytes()), np.nan) for year, row in zip(years.tolist(), capacity, strict=True)]
        )
        is_solved = ~np.isnan(known)
        return Enclosure(lower, slope, np.where(is_solved, known, upper), is_solved)

    def mixes(self, years: Ints, capacity: Floats) -> Iterator[tuple[Points, Ints, Mixes]]:
        """Yield each family's points, its blocks, and the cheapest mixes of its dispatches that run them."""
        for points, own, positions in self._by_family(years):
            yield points, own, points.ceilings(positions, capacity[own])[1]

    def refine(self, years: Ints, capacity: Floats, weigh: Weigh, solve: Solve, threads: int) -> Enclosure:
        """Solve a few blocks at a time until each has both bounds and `weigh` is content, or one cannot be run."""
        least, solved = max(threads, 2, _BOUNDING_COST * len(years) // self._subproblems.template.size), 0
        while True:
            batch = max(least, int(_BATCH_GROWTH * solved) // threads * threads)
            enclosure = self.enclose(years, capacity)
            is_open = np.isinf(enclosure.lower if enclosure.is_infeasible else enclosure.width) & ~enclosure.is_solved
            if is_open.any():
                chosen = self._outermost(years, capacity, is_open, batch)
            elif enclosure.is_infeasible or (weight := weigh(enclosure)) is None:
                return enclosure
            else:
                is_loose = (weight > 0) & (enclosure.width > ROUNDING * np.abs(enclosure.upper))
                if not is_loose.any():
                    return enclosure
                chosen = self._widest(years, capacity, weight * enclosure.width * is_loose, batch)
            tasks = [self._task(int(years[block]), capacity[block], capacity) for block in chosen]
            for task, answer in zip(tasks, solve(tasks), strict=True):
                self._add(task, answer)
            solved += len(tasks)

    def _outermost(self, years: Ints, capacity: Floats, is_open: Flags, batch: int) -> list[int]:
        """Choose the open blocks that lie furthest from the middle, so that the others fall between."""
        distance = np.zeros(len(years))
        for points, own, positions in self._by_family(years):
            places = points.places(positions, capacity[own], _unit(capacity))
            distance[own] = np.linalg.norm(places - places.mean(axis=0), axis=1) + ROUNDING
        return self._widest(years, capacity, distance * is_open, batch)

    def _widest(self, years: Ints, capacity: Floats, score: Floats, batch: int) -> list[int]:
        """Choose the blocks of highest score. Solving one narrows its neighbours too, so they then count for less."""
        score, chosen = score.copy(), list[int]()
        while len(chosen) < batch and score.max() > 0:
            chosen.append(block := int(score.argmax()))
            own = np.flatnonzero(self._family[years] == self._family[years[block]])
            points = self.points[self._family[years[block]]]
            places = points.places(self._position[years[own]], capacity[own], _unit(capacity))
            distance = np.linalg.norm(places - places[np.searchsorted(own, block)], axis=1)
            reach = np.average(distance, weights=score[own])
            score[own] *= np.minimum(distance / reach, 1) if reach > 0 else 0
        return chosen

    def _task(self, year: int, capacity: Floats, among: Floats) -> Task:
        return Task(_key(year, capacity), year, capacity, "point", starts=self.nearest(year, capacity, among))

    def nearest(self, year: int, capacity: Floats, among: Floats) -> tuple[Hashable, ...]:
        """List the keys of the solved blocks whose bases should suit a block best. `among` gives capacities a scale."""
        if not self._costs:
            return ()
        points, unit = self.points[self._family[year]], _unit(among)
        place = points.places(self._position[[year]], capacity[None], unit)
        distance = np.linalg.norm(points.places(points.solved_year, points.solved_capacity, unit) - place, axis=1)
        nearest = np.argsort(distance, kind="stable")[:_MAX_STARTS]
        return tuple(_key(points.family.years[points.solved_year[i]], points.solved_capacity[i]) for i in nearest)

    def _add(self, task: Task, answer: Answer) -> None:
        assert answer.cut
        year, points = task.distinct_year, self.points[self._family[task.distinct_year]]
        x = answer.dispatch.x if answer.dispatch else None
        points.add(int(self._position[year]), task.capacity, answer.cut, x)
        self._costs[year, task.capacity.tobytes()] = np.inf if x is None else float(answer.cut.value[0])
        for cut in answer.feasibility_cuts:
            moved = points.family.sides.coordinates @ points.side_slope(cut)
            for other, shift in zip(points.family.years.tolist(), moved - moved[self._position[year]], strict=True):
                self.feasibility_cuts.append((other, task.capacity, Cut(cut.value + shift, cut.slope)))


def _key(year: int, capacity: Floats) -> tuple[str, int, bytes]:
    return "point", int(year), capacity.tobytes()


def _unit(capacity: Floats) -> Floats:
    """Measure each capacity by its largest here, but let one that is hardly bought count for little."""
    largest = capacity.max(axis=0, initial=0)
    return np.asarray(np.maximum(largest, 0.1 * largest.max(initial=0)) + ROUNDING)
