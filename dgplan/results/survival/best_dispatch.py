"""The steps that the best dispatch of an island lasts from each start, closed in on from both sides."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.highs import Solver
from dgplan.lp.program import Program
from dgplan.settings import Deadline, OutOfTimeError
from dgplan.tolerances import FEASIBILITY, ROUNDING
from dgplan.verify.outages.island import Island
from dgplan.verify.outages.order import Order
from dgplan.verify.outages.pooled import Pool, in_proportion, pool_of, steps_with_tank, steps_without_tank
from dgplan.verify.outages.program import OutageProgram

_EFFORT_OF_A_SOLVE = 250
"""What one solve costs beside its size, in columns."""
_MIN_WINDOW = 12
_FUEL_BELOW = (0, 0.25, 0.5, np.inf)
"""Fuel that is burnt late wastes no sun, and fuel that is burnt early keeps charge for the peaks."""


@dataclass(frozen=True)
class Lasted:
    """By start: the steps that a real dispatch lasts, and those that none can pass."""

    least: Ints
    most: Ints


def bounds_of(island: Island, longest: int) -> Lasted:
    """Bound every start without a solver. The bounds of a simple island meet, unless its store leaks beside a tank."""
    least, most = _pooled_bounds(island, longest)
    if island.runs:
        least, most = np.maximum((least, most), _pooled_bounds(replace(island, runs={}), longest))
    # The bounds fix the steps in which units run, and a dispatch that rests them as it goes may outlast them.
    reach = np.full(island.steps, longest) if island.burns_idle else most
    for order in _orders(island):
        starts = np.flatnonzero(least < reach)
        least[starts] = np.maximum(least[starts], order.steps_lasted(starts, reach[starts]))
    return Lasted(least, np.maximum(least, most))


def _pooled_bounds(island: Island, longest: int) -> tuple[Ints, Ints]:
    pool = pool_of(island)
    most = _pooled(pool, longest, is_safe=False)
    if island.is_simple and (pool.kept == 1 or not pool.fuel):
        return most.copy(), most
    if island.is_one_pool:
        return _pooled(in_proportion(island, pool), longest, is_safe=True), most
    return np.zeros(island.steps, dtype=np.int64), most


def _pooled(pool: Pool, longest: int, is_safe: bool) -> Ints:
    lasted = steps_without_tank(pool, longest)
    if pool.fuel:
        starts = np.flatnonzero(lasted < longest)
        lasted[starts] = np.maximum(lasted[starts], steps_with_tank(pool, starts, longest, is_safe))
    return lasted


def _orders(island: Island) -> list[Order]:
    orders = [Order(island)]
    if island.tanks and island.stores:
        orders += [Order(island, share, charges_from_tanks=False) for share in _FUEL_BELOW]
    if len(island.stores) > 1:
        orders.append(Order(island, charges_from_tanks=False, short_stores_first=True))
    return orders


class Search:
    """Narrows an island's bounds in place, by a linear program for one start at a time, the shortest first."""

    def __init__(self, island: Island, lasted: Lasted) -> None:
        self._island, self._least, self._most = island, lasted.least, lasted.most
        self.effort = 0

    @cached_property
    def _writer(self) -> OutageProgram:
        return OutageProgram(self._island)

    @cached_property
    def _solver(self) -> Solver:
        return Solver(presolve="off")

    def decide(self, duty: int, deadline: Deadline) -> None:
        """Show that every start lasts `duty` steps, or that one does not."""
        while self._least.min() < duty <= self._most.min():
            self._settle(int(self._least.argmin()), duty, duty, deadline)

    def narrow(self, effort: float, deadline: Deadline) -> None:
        """Settle open starts until they, the effort or the time run out."""
        likely = int(np.median(self._most)) // 4
        try:
            while (is_open := self._least < self._most).any() and self.effort < effort:
                start = int(np.where(is_open, self._least, self._most.max()).argmin())
                self._settle(start, int(self._most[start]), likely, deadline)
        except OutOfTimeError:
            return

    def _settle(self, start: int, enough: int, likely: int, deadline: Deadline) -> None:
        """Raise a start's lower bound to `enough`, or bring its upper bound down to meet it."""
        least, most, solver = self._least, self._most, self._solver
        while least[start] < min(most[start], enough):
            steps = int(min(most[start], 2 * max(least[start], likely, _MIN_WINDOW)))
            window = self._writer.window(start, steps)
            lower = np.zeros(len(window.upper))
            rows = window.matrix, window.row_lower, window.row_upper
            solver.load(Program(*rows, lower, window.upper, window.cost, lazy=window.lazy))
            self.effort += len(lower)
            while least[start] < min(most[start], enough, steps):
                needed = np.arange(least[start] + 1)
                solver.set_bounds(needed, np.ones(len(needed)), np.ones(len(needed)))
                solved = solver.solve(deadline)
                self.effort += _EFFORT_OF_A_SOLVE + len(window.row_lower)
                if not solved.found:
                    self._ends_at(start)
                    return
                is_served = np.append(solved.x[:steps] >= 1 - FEASIBILITY, False)
                least[start] = max(int(is_served.argmin()), len(needed))
                self._share(start, solved.x[window.charge])

    def _share(self, start: int, charge: Floats) -> None:
        """Let each later start copy the rest of a dispatch, if its stores are no lower. Its tanks are fuller."""
        later = np.arange(1, self._least[start])
        at = (start + later) % self._island.steps
        can_copy = (self._island.charge[:, at] >= charge[:, later - 1] - ROUNDING).all(axis=0)
        np.maximum.at(self._least, at[can_copy], self._least[start] - later[can_copy])
        np.maximum(self._most, self._least, out=self._most)

    def _ends_at(self, start: int) -> None:
        """Close a start. With no store and no tank, the step that ends it ends every outage that reaches it."""
        island = self._island
        self._most[start] = self._least[start]
        if not island.stores and not island.tanks:
            before = (start + self._least[start] - np.arange(island.steps)) % island.steps
            np.minimum(self._most, np.maximum(before, self._least), out=self._most)
