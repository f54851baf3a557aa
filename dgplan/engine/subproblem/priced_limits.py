"""Bound a long block's cost with its yearly limits priced and not enforced, which is their Lagrangian relaxation.

Such a row holds every step. Once it binds, each pivot reprices them all, and the simplex method is ten times slower.
The bound is a cut, and may lie a little below the block's least cost. So this serves only where a search follows.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.engine.highs import Solver, SolverResult
from dgplan.lp.program import Program
from dgplan.settings import Deadline
from dgplan.tolerances import FEASIBILITY

MIN_COLUMNS = 8000
"""In a shorter block the rows are simply enforced."""
_MAX_ROUNDS = 14
_PRECISION = 2e-4
"""Of the bound."""
_PRICE_STEP = 4.0
"""The factor by which a price may move in one round. A long move takes many pivots."""
_PRICE_RANGE = 16.0
"""A price that is not zero starts at the typical one over this, and ends at the dearest times this."""


def price_range(program: Program, rows: Any) -> tuple[Floats, Floats]:
    """Return, for each of some rows of a matrix, a low and a high price in the program's own terms."""
    prices = np.abs(program.cost[program.cost != 0]) if program.cost.any() else np.ones(1)
    entry = np.array([np.median(np.abs(rows[[row]].data)) if rows[[row]].nnz else 1.0 for row in range(rows.shape[0])])
    return np.quantile(prices, 0.25) / _PRICE_RANGE / entry, _PRICE_RANGE * prices.max() / entry


@dataclass(frozen=True)
class PricedLimits:
    """A block that `solver` holds, with some rows that it is not to enforce."""

    program: Program
    rows: Ints
    solver: Solver
    least: Floats
    most: Floats
    """The ends of each row's price, where that is not zero."""

    @cached_property
    def freed(self) -> Program:
        upper = self.program.row_upper.copy()
        upper[self.rows] = np.inf
        return replace(self.program, row_upper=upper)

    @cached_property
    def _matrix(self) -> Any:
        return sparse.csr_array(self.program.matrix)[self.rows]

    def overrun(self, x: Floats) -> Floats:
        return np.asarray(self._matrix @ x - self.program.row_upper[self.rows])

    def at(self, prices: Floats, deadline: Deadline, weight: float = 1.0) -> SolverResult:
        """Minimise `weight` x the cost + the overruns at their prices. The duals are those of the whole program."""
        self.solver.free_rows(self.rows)
        self.solver.set_costs(np.arange(self.program.size), weight * self.program.cost + prices @ self._matrix)
        solved = self.solver.solve(deadline)
        if not solved.found:
            return solved
        dual, value = solved.dual.copy(), solved.objective - float(prices @ self.program.row_upper[self.rows])
        dual[self.rows] = -prices
        vectors = SimpleNamespace(col_value=solved.x, col_dual=solved.reduced_cost, row_dual=dual)
        return SolverResult("optimal", value, value, vectors)

    def best(self, prices: Floats, deadline: Deadline) -> SolverResult:
        """Raise the bound by cutting planes from some prices. The dispatch is the best mix of those that were met."""
        least, most = self.least, self.most
        tried = [self.at(prices.clip(max=most), deadline)]
        if not tried[0].found:
            return tried[0]
        for left in reversed(range(_MAX_ROUNDS)):
            best = max(tried, key=lambda each: each.objective)
            anywhere, prices = self._peak(tried, 0 * most, most), -best.dual[self.rows]
            if not left or -anywhere.objective - best.objective <= _PRECISION * abs(best.objective) + FEASIBILITY:
                break
            lower = np.where(prices > least, prices / _PRICE_STEP, 0)
            near = self._peak(tried, lower, (_PRICE_STEP * np.maximum(prices, least)).clip(max=most))
            if not (solved := self.at(near.x[1:], deadline)).found:
                break
            tried.append(solved)
        mixed = np.abs(anywhere.dual) @ np.array([each.x for each in tried])
        return replace(best, vectors=SimpleNamespace(**vars(best.vectors) | {"col_value": mixed}))

    def _peak(self, tried: list[SolverResult], lower: Floats, upper: Floats) -> SolverResult:
        """Find the prices, within some ends, at which the dispatches so far allow the highest bound."""
        matrix = sparse.csr_array([[1.0, *-self.overrun(each.x)] for each in tried])
        costs = np.array([self.program.cost @ each.x for each in tried])
        ends = np.append(-np.inf, lower), np.append(np.inf, upper)
        planes = Program(matrix, np.full(len(tried), -np.inf), costs, *ends, np.append(-1.0, 0 * lower))
        return Solver(planes).solve(Deadline())
