"""The master's linear relaxation, with only the cuts that it needs now. The rest wait in the pool until violated."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints, rounded
from dgplan.engine.benders.cut_pool import INFEASIBILITY, CutPool, Cuts
from dgplan.engine.highs import Solver, SolverResult
from dgplan.engine.outages.master_rows import broken_reserves
from dgplan.lp.equilibration import is_badly_scaled
from dgplan.lp.program import Program
from dgplan.model.master.extensive_form import Stacked
from dgplan.model.problem import Problem
from dgplan.settings import Deadline
from dgplan.system.plan import Plan
from dgplan.tolerances import CUT_ROUNDING, CUT_VIOLATION, SURELY_ABOVE

_MAX_IDLE_SOLVES = 12
"""A cut that is slack for longer goes back to the pool. A round takes several solves, so this is a few rounds."""
_MIN_IDLE_SHARE = 1 / 8
"""Deleting rows makes HiGHS factorise anew, so idle cuts wait until they are this share of all."""
_BELOW_ANY_TOTAL = -1e30
_INTERIOR_POINT_FROM = 30_000
"""Columns from which an extensive form is first solved by the interior point method."""


@dataclass(frozen=True)
class CutRow:
    """entries @ x[columns] >= lower."""

    identity: tuple[object, ...]
    columns: Ints
    entries: Floats
    lower: float


def _as_matrix(rows: list[CutRow], size: int) -> Any:
    starts = np.cumsum([0, *(len(row.columns) for row in rows)])
    entries = np.concatenate([np.zeros(0), *(row.entries for row in rows)])
    columns = np.concatenate([np.zeros(0, dtype=np.int64), *(row.columns for row in rows)])
    matrix = sparse.csr_array((entries, columns, starts), shape=(len(rows), size))
    matrix.eliminate_zeros()
    return matrix


class MasterLp:
    """The master as a linear program, kept warm between solves."""

    def __init__(self, problem: Problem, stacked: Stacked, cut_pool: CutPool, joint: list[CutRow]) -> None:
        """`joint` holds cuts on several blocks' totals at once, which shared schedules give."""
        self.master, self._problem, self._cut_pool, self._joint = stacked.master, problem, cut_pool, joint
        self._stacked = stacked
        self._base = self._current = replace(stacked.master.program, is_integer=None)
        self._solver = Solver(self._base)
        self._is_cold = bool(stacked.starts) and self._base.size > _INTERIOR_POINT_FROM
        self._rows: list[CutRow] = []
        self._idle = np.zeros(0, dtype=np.int64)
        self._seeded = 0
        self._present: set[tuple[object, ...]] = set()
        self.outside = np.flatnonzero(~np.isin(problem.blocks.schedule, list(stacked.starts)))
        """The blocks that cuts stand for."""
        self.is_badly_scaled = is_badly_scaled(self._base)
        """Whether its MILPs need equilibrating. The cuts have no say, since their smallest slopes are noise."""

    def program(self) -> Program:
        """Return the master with its integers and its present cuts."""
        return self.master.program.with_rows(_as_matrix(self._rows, self._base.size), [row.lower for row in self._rows])

    def seed(self, plan: Plan) -> None:
        """Give every block outside the master its best cut at a plan, so that no total is unbounded. These stay."""
        x = np.full(self._base.size, _BELOW_ANY_TOTAL)
        x[self.master.capacity] = self._problem.blocks.capacity(plan.amounts)
        self.separate(x, self.outside)
        self._seeded = self._seeded or len(self._rows)

    def solve(self, cost: Floats, lower: Floats, upper: Floats, deadline: Deadline) -> SolverResult:
        """Find the optimum over every cut in the pool, by adding the violated ones until there are none."""
        moved = np.flatnonzero((lower != self._current.lower) | (upper != self._current.upper))
        self._solver.set_bounds(moved, lower[moved], upper[moved])
        priced = np.flatnonzero(cost != self._current.cost)
        self._solver.set_costs(priced, cost[priced])
        self._current = replace(self._current, cost=cost.copy(), lower=lower.copy(), upper=upper.copy())
        while True:
            self._solver.configure(solver="ipm" if self._is_cold else "choose")
            solution, self._is_cold = self._solver.solve(deadline), False
            if not solution.found or not self.separate(solution.x):
                break
        if solution.found and self._rows:
            slack = solution.activity[len(self._base.row_lower) :] - np.array([row.lower for row in self._rows])
            self._idle = np.where(slack > SURELY_ABOVE, self._idle + 1, 0)
            self._idle[: self._seeded] = 0
        return solution

    def drop_idle(self) -> None:
        """Delete the cuts that have long been slack. They are basic, so the basis survives."""
        idle = np.flatnonzero(self._idle > _MAX_IDLE_SOLVES)
        if len(idle) > _MIN_IDLE_SHARE * len(self._rows):
            self._solver.delete_rows(idle + len(self._base.row_lower))
            self._rows = [row for row, age in zip(self._rows, self._idle, strict=True) if age <= _MAX_IDLE_SOLVES]
            self._idle, self._present = np.delete(self._idle, idle), {row.identity for row in self._rows}

    def separate(self, x: Floats, blocks: Ints | None = None) -> int:
        """Add, for each block and sample, the cut that `x` violates most. Returns how many there were.

        Unless some `blocks` are given, those inside the master get the rows of the reserve that `x` breaks.
        """
        violated = [*self._violated(x, self.outside if blocks is None else blocks)]
        violated += [row for row in self._joint if row.entries @ x[row.columns] < row.lower - CUT_VIOLATION]
        if blocks is None:
            for columns, entries, least in broken_reserves(self._problem, self._stacked, x):
                identity = "reserve", columns.tobytes(), rounded(np.append(entries, least)).tobytes()
                violated.append(CutRow(identity, columns, entries, least))
        rows = [row for row in violated if row.identity not in self._present]
        if rows:
            lower = np.array([row.lower for row in rows])
            self._solver.add_rows(_as_matrix(rows, self._base.size), lower, np.full(len(rows), np.inf))
            self._rows += rows
            self._present.update(row.identity for row in rows)
            self._idle = np.concatenate([self._idle, np.zeros(len(rows), dtype=np.int64)])
        return len(rows)

    def _violated(self, x: Floats, among: Ints) -> Iterator[CutRow]:
        blocks = self._problem.blocks
        if (of_oracles := self._cut_pool.of_oracles(blocks)).count:
            yield from self._violated_of_oracles(x, of_oracles, among)
        if not self._cut_pool.pool:
            return
        ordered = among[np.argsort(blocks.distinct_year[among], kind="stable")]
        distinct_years, starts = np.unique(blocks.distinct_year[ordered], return_index=True)
        for distinct_year, members in zip(distinct_years.tolist(), np.split(ordered, starts[1:]), strict=False):
            for bounded in (*self.master.totals, INFEASIBILITY):
                if cuts := self._cut_pool.pool.get((bounded, distinct_year)):
                    yield from self._most_violated(x, bounded, cuts, members)

    def _violated_of_oracles(self, x: Floats, cuts: Cuts, among: Ints) -> Iterator[CutRow]:
        master, unit = self.master, self.master.unit("cost")
        columns = np.hstack([master.capacity[self._problem.blocks.fleet], master.totals["cost"]])
        slopes = np.einsum("cbk,bk->cb", cuts.slope[: cuts.count], x[columns[:, :-1]])
        values = (cuts.constant[: cuts.count] + slopes)[:, among] / unit
        highest = values.max(axis=0)
        is_violated = highest - x[columns[among, -1]] > CUT_VIOLATION + CUT_ROUNDING * np.abs(highest)
        blocks, worst = among[is_violated], values.argmax(axis=0)[is_violated]
        entries = np.hstack([-cuts.slope[worst, blocks] / unit, np.ones((len(blocks), 1))])
        lower = cuts.constant[worst, blocks] / unit
        for block, cut, own, least in zip(blocks.tolist(), worst.tolist(), entries, lower.tolist(), strict=True):
            yield CutRow(("oracles", block, cut), columns[block], own, least)

    def _most_violated(self, x: Floats, bounded: str, cuts: Cuts, members: Ints) -> Iterator[CutRow]:
        """Yield the worst of one distinct year's cuts for each of its blocks and samples, where `x` violates it."""
        master, is_total = self.master, bounded != INFEASIBILITY
        capacity, unit = master.capacity[self._problem.blocks.fleet[members]], master.unit(bounded) if is_total else 1.0
        values = cuts.at(x[capacity]) / unit
        highest = values.max(axis=0)
        violation = highest - x[master.totals[bounded][members]].T if is_total else highest
        for sample, member in zip(*np.nonzero(violation > CUT_VIOLATION + CUT_ROUNDING * np.abs(highest)), strict=True):
            block, cut = members[member], values[:, sample, member].argmax()
            columns, entries = capacity[member], -cuts.slope[cut, sample] / unit
            if is_total:
                columns, entries = np.append(columns, master.totals[bounded][block, sample]), np.append(entries, 1.0)
            yield CutRow((bounded, block, cut, sample), columns, entries, cuts.constant[cut, sample] / unit)
