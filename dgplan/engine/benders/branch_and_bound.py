"""Branch and bound on the shared integer purchases, with the bounds and plans of the dual decomposition."""

import heapq
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.engine.benders.cut_pool import CutPool
from dgplan.engine.benders.dual_decomposition import Branches, BranchSolutions, Lagrangian
from dgplan.engine.benders.state import Benders
from dgplan.tolerances import ROUNDING

_BOUND_GAP_SHARE = 0.15
"""The share of the gap to which a branch is solved for a bound. Most of the gap must be left for the duality gap."""


@dataclass(frozen=True, order=True)
class _Region:
    """A box of the shared integer purchases. The one with the lowest bound is explored first."""

    bound: float
    age: int
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    solutions: BranchSolutions = field(compare=False)
    """Those of its parent that lie inside it."""


def solve_by_branch(benders: Benders, cut_pool: CutPool) -> None:
    """Search until the gap is closed, or until what is left of it does not lie in the shared integer purchases."""
    relaxed = benders.solve_relaxation(benders.lower, benders.upper)
    if relaxed.found and not benders.is_done:
        branches = Branches(benders, cut_pool)
        _BranchAndBound(benders, branches, branches.lagrangian(relaxed, benders.cost)).search()


class _BranchAndBound:
    def __init__(self, benders: Benders, branches: Branches, lagrangian: Lagrangian) -> None:
        self._benders, self._branches, self._lagrangian = benders, branches, lagrangian
        self._columns = np.flatnonzero(branches.is_shared_integer)
        self._sizes = benders.master.scales.sizes(benders.problem)[branches.is_shared_integer[benders.master.plan]]
        self._open: list[_Region] = []
        self._ages, self._tried = count(), set[bytes]()
        self._pruned_bound = np.inf
        """The lowest bound of the regions that were pruned."""

    def search(self) -> None:
        benders = self._benders
        self._push(benders.bound, benders.lower, benders.upper, self._branches.unsolved())
        while self._open and not benders.is_done:
            if not self._explore(heapq.heappop(self._open)):
                return

    def _push(self, bound: float, lower: Floats, upper: Floats, solutions: BranchSolutions) -> None:
        heapq.heappush(self._open, _Region(bound, next(self._ages), lower, upper, solutions))

    def _explore(self, region: _Region) -> bool:
        """Bound a region, then prune it, split it or queue it again. Returns False if none of those can help."""
        benders, branches = self._benders, self._branches
        solutions = branches.solve(self._lagrangian, region.lower, region.upper, region.solutions, _BOUND_GAP_SHARE)
        bound = max(region.bound, branches.bound(self._lagrangian, solutions))
        benders.raise_bound(min(bound, self._pruned_bound, *(other.bound for other in self._open)))
        if self._prune(bound):
            return True
        if not all(solution.found for solution in solutions):
            return False
        kept, copies = branches.add_cuts(solutions), branches.copies(solutions)
        mean = branches.probability @ copies
        self._try_plan(copies[np.argmin((np.abs(copies - mean) * self._sizes).sum(axis=1))])
        disagreement = branches.probability @ np.abs(copies - mean) * self._sizes
        if disagreement.max(initial=0) > ROUNDING:
            purchase = int(disagreement.argmax())
            edge = np.floor(mean[purchase] + ROUNDING)
            self._split(region, bound, kept, self._columns[purchase], edge, copies[:, purchase] <= edge)
            return True
        if any(solution is None for solution in kept):
            self._push(bound, region.lower, region.upper, kept)
            return True
        return self._prune(bound)

    def _prune(self, bound: float) -> bool:
        """Close a region if its bound shows that it holds no better plan."""
        if bound < self._benders.cutoff:
            return False
        self._pruned_bound = min(self._pruned_bound, bound)
        return True

    def _try_plan(self, choice: Floats) -> None:
        """Seek a plan with these shared purchases. If none keeps the risk limits, minimise the limited measures."""
        if choice.tobytes() in self._tried:
            return
        self._tried.add(choice.tobytes())
        benders, is_limited = self._benders, np.isfinite(self._benders.risk_limits)
        self._branches.find_plan(choice, benders.cost)
        if benders.incumbent is None and is_limited.any():
            cost = np.zeros(len(benders.cost))
            cost[benders.master.measures[is_limited]] = 1
            self._branches.find_plan(choice, cost)

    def _split(
        self, region: _Region, bound: float, kept: BranchSolutions, column: int, edge: float, is_below: Flags
    ) -> None:
        """Queue the halves with a column up to `edge` and above it. Each inherits the solutions that lie in it."""
        below, above = region.upper.copy(), region.lower.copy()
        below[column], above[column] = edge, edge + 1
        for lower, upper, is_inside in ((region.lower, below, is_below), (above, region.upper, ~is_below)):
            inherited = [solution if inside else None for solution, inside in zip(kept, is_inside, strict=True)]
            self._push(bound, lower, upper, inherited)
