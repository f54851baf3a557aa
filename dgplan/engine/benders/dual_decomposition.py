"""Whole units that adapt: one small master for each branch of the tree.

A master with thousands of integers defeats HiGHS. Each branch gets its own copy of the shared purchases instead, at
prices taken from the relaxed master's duals. Solving the branches freely gives a bound. Holding the shared purchases
gives a plan. Branching on the shared purchases that the copies disagree on closes the rest.
"""

import heapq
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy import sparse

from dgplan.arrays import Flags, Floats, Ints
from dgplan.engine.benders.cut_pool import CutPool
from dgplan.engine.benders.loop import Benders
from dgplan.engine.highs import SolverResult, solve_mixed
from dgplan.engine.parallel.local_steps import LocalStep, record_local
from dgplan.engine.parallel.threads import in_threads
from dgplan.lp.program import Program
from dgplan.model.master.build import SHARED, Master, first_branches

_SEVERAL = -2
_REPAIRS = 4


def adapts_in_whole_units(master: Master) -> bool:
    own = master.program.whole[master.plan] & (master.program.lower < master.program.upper)[master.plan]
    return bool((master.branch[master.plan][own] != SHARED).any())


@dataclass(frozen=True)
class Prices:
    """The master's objective, split among the branches. A branch's is per unit of its probability."""

    own: Floats
    """For every column, after the rows that span branches are priced into it."""
    shared: Floats
    """By branch and shared column."""
    constant: float


@dataclass(frozen=True)
class Piece:
    """A branch's solution, on the shared columns and then its own."""

    x: Floats | None
    bound: float


class Branches:
    def __init__(self, search: Benders, cut_pool: CutPool) -> None:
        self._search, self._cut_pool, self._master = search, cut_pool, search.master
        problem, size = search.problem, search.master.program.size
        of_future = first_branches(problem)
        self.chance = np.bincount(of_future, problem.inputs.futures.probability)
        self._owner = np.pad(self._master.branch, (0, size - len(self._master.branch)), constant_values=SHARED)
        self.shared = np.flatnonzero(self._owner == SHARED)
        self._columns = [
            np.concatenate([self.shared, np.flatnonzero(self._owner == branch)]) for branch in range(len(self.chance))
        ]
        self._blocks = [np.unique(problem.blocks.of[of_future == branch]) for branch in range(len(self.chance))]
        self.is_decision = np.isin(np.arange(size), self._master.plan) & (self._owner == SHARED)

    def _row_owner(self, program: Program) -> Ints:
        entries = program.matrix.tocoo()
        row, owner = (each[self._owner[entries.col] != SHARED] for each in (entries.row, self._owner[entries.col]))
        lowest, highest = np.full(entries.shape[0], len(self.chance)), np.full(entries.shape[0], SHARED)
        np.minimum.at(lowest, row, owner)
        np.maximum.at(highest, row, owner)
        return np.where(lowest < highest, _SEVERAL, highest)

    def prices(self, relaxed: SolverResult, cost: Floats) -> Prices:
        """At these prices the relaxed solution is optimal for every branch, so the bound is at least its own."""
        program = self._search.master_lp.program()
        owner, dual = self._row_owner(program), np.pad(relaxed.dual, (0, len(program.row_lower) - len(relaxed.dual)))
        side = np.where(dual > 0, program.row_lower, program.row_upper)
        spanning = np.where((owner == _SEVERAL) & np.isfinite(side), dual, 0)
        own = cost - spanning @ program.matrix
        rows = np.flatnonzero(owner >= 0)
        by_branch = sparse.csr_array((dual[rows], (owner[rows], rows)), shape=(len(self.chance), len(dual)))
        pull = (by_branch @ program.matrix[:, self.shared]).toarray()
        shared = pull / self.chance[:, None] + own[self.shared] - pull.sum(axis=0)
        return Prices(
            own, np.where(np.abs(shared) < 1e-9, 0, shared), float(spanning @ np.where(spanning != 0, side, 0))
        )

    def sweep(
        self, prices: Prices, lower: Floats, upper: Floats, pieces: list[Piece | None], share: float
    ) -> list[Piece]:
        """Solve the branches that have no piece yet, each to a share of the gap that is asked for."""
        search, program = self._search, self._search.master_lp.program()
        owner, slack = self._row_owner(program), share * search.tolerance(search.bound)

        def solve(branch: int) -> Piece:
            rows, columns = np.flatnonzero((owner == branch) | (owner == SHARED)), self._columns[branch]
            cost = np.concatenate(
                [prices.shared[branch], prices.own[columns[len(self.shared) :]] / self.chance[branch]]
            )
            limits = program.row_lower[rows], program.row_upper[rows], lower[columns], upper[columns]
            solution = solve_mixed(
                Program(program.matrix[rows][:, columns], *limits, cost, program.whole[columns]),
                search.deadline,
                0.0,
                slack,
                lean=True,
            )
            return Piece(solution.x if solution.found else None, solution.bound)

        record_local(LocalStep.BRANCH_MASTERS)
        missing = [branch for branch, piece in enumerate(pieces) if piece is None]
        solved = dict(
            zip(missing, in_threads(solve, missing, self._cut_pool.settings.threads, search.deadline), strict=True)
        )
        search.deadline.check()
        search.rounds += 1
        return [piece or solved[branch] for branch, piece in enumerate(pieces)]

    def bound(self, prices: Prices, pieces: list[Piece]) -> float:
        bounds = np.array([piece.bound for piece in pieces])
        return np.inf if (bounds == np.inf).any() else prices.constant + float(self.chance @ bounds)

    def learn(self, pieces: list[Piece]) -> list[Piece | None]:
        """Run every piece's own capacities. A piece whose cost the cuts had understated by much is dropped."""
        search, master, blocks = self._search, self._master, self._search.problem.blocks
        points = [self.spread(piece, branch) for branch, piece in enumerate(pieces)]
        capacity = (
            np.concatenate([x[master.capacity[blocks.fleet[own]]] for x, own in zip(points, self._blocks, strict=True)])
            .clip(0)
            .round(7)
        )
        distinct_years, edges = (
            blocks.distinct_year[np.concatenate(self._blocks)],
            np.cumsum([len(own) for own in self._blocks])[:-1],
        )
        true = np.split(self._cut_pool.totals("cost", distinct_years, capacity, search.deadline), edges)
        if "unserved" in master.totals:
            self._cut_pool.totals("unserved", distinct_years, capacity, search.deadline)
        kept: list[Piece | None] = []
        for piece, x, own, cost in zip(pieces, points, self._blocks, true, strict=True):
            understated = (cost / master.scales.money - x[master.totals["cost"][own]]).mean(axis=1).sum()
            is_stale = search.master_lp.separate(x, own) and understated > 0.05 * search.tolerance(search.bound)
            kept.append(None if is_stale else piece)
        return kept

    def spread(self, piece: Piece, branch: int) -> Floats:
        x = np.zeros(len(self._owner))
        x[self._columns[branch]] = piece.x
        return x

    def copies(self, pieces: list[Piece], columns: Flags) -> Floats:
        """Each branch's copy of some shared columns."""
        return np.array([piece.x[: len(self.shared)][columns[self.shared]] for piece in pieces if piece.x is not None])

    def build_plan(self, choice: Floats, cost: Floats) -> None:
        """Hold the shared whole purchases at `choice`, and let each branch choose the rest."""
        search, master, whole = self._search, self._master, self._master.program.whole
        margin = np.zeros(len(search.risk_limits))
        for _ in range(_REPAIRS):
            lower, upper = search.fixing(choice, self.is_decision & whole)
            upper[master.measures] -= margin
            relaxed = search.master_lp.solve(cost, lower, upper, search.deadline)
            if not relaxed.found or relaxed.x[master.measures[search.aim]] >= search.cutoff:
                return
            # A branch that the goal does not weigh is still planned for its own least cost.
            leaning = cost + 1e-3 * (np.arange(len(cost)) == master.measures[0])
            prices = self.prices(search.master_lp.solve(leaning, lower, upper, search.deadline), leaning)
            is_held = self.is_decision | np.isin(np.arange(len(cost)), master.thresholds)
            held = search.fixing(relaxed.x, is_held)
            pieces = self.sweep(prices, *held, [None] * len(self.chance), 0.2)
            if any(piece.x is None for piece in pieces):
                return
            x = np.sum([self.spread(piece, branch) for branch, piece in enumerate(pieces)], axis=0)
            x[self.shared] = relaxed.x[self.shared]
            before, point = search.value, search.judge(x)
            if (~whole & (search.lower < search.upper))[master.plan].any():
                search.converge(*search.fixing(x, whole & np.isin(np.arange(len(x)), master.plan)), point, 0.3)
            excess = (
                np.maximum(point.measures - search.risk_limits, 0) if np.isfinite(point.measures).all() else 0 * margin
            )
            if not any(piece is None for piece in self.learn(pieces)) and (search.value < before or not excess.any()):
                return
            margin += 1.5 * excess


def solve_by_branch(search: Benders, cut_pool: CutPool) -> None:
    """Returns once the gap is closed, or once what is left of it does not lie in the shared whole purchases."""
    branches, master = Branches(search, cut_pool), search.master
    deciding = branches.is_decision & master.program.whole
    columns, order, tried = np.flatnonzero(deciding), count(), set[bytes]()
    relaxed = search.relax(search.lower, search.upper)
    if not relaxed.found or search.is_done:
        return
    prices = branches.prices(relaxed, search.cost)
    unsolved: list[Piece | None] = [None] * len(branches.chance)
    waiting = [(search.bound, next(order), search.lower, search.upper, unsolved)]
    closed = np.inf
    while waiting and not search.is_done:
        bound, _, lower, upper, inherited = heapq.heappop(waiting)
        pieces = branches.sweep(prices, lower, upper, inherited, 0.15)
        bound = max(bound, branches.bound(prices, pieces))
        search.prove(min(bound, closed, *(node[0] for node in waiting)))
        if bound >= search.cutoff:
            closed = min(closed, bound)
            continue
        if any(piece.x is None for piece in pieces):
            return
        kept, copies = branches.learn(pieces), branches.copies(pieces, deciding).round()
        mean = branches.chance @ copies
        nearest = copies[np.argmin((np.abs(copies - mean) * master.scales.sizes(search.problem)[columns]).sum(axis=1))]
        if nearest.tobytes() not in tried:
            tried.add(nearest.tobytes())
            choice = np.zeros(len(deciding))
            choice[columns] = nearest
            branches.build_plan(choice, search.cost)
            if search.best is None and np.isfinite(search.risk_limits).any():
                branches.build_plan(
                    choice,
                    np.isin(np.arange(len(choice)), master.measures[np.isfinite(search.risk_limits)]).astype(float),
                )
        disagreement = branches.chance @ np.abs(copies - mean) * master.scales.sizes(search.problem)[columns]
        if disagreement.max(initial=0) > 1e-9:
            pick = int(disagreement.argmax())
            edge, below, above = np.floor(mean[pick] + 1e-12), upper.copy(), lower.copy()
            below[columns[pick]], above[columns[pick]] = edge, edge + 1
            for child_lower, child_upper, fits in (
                (lower, below, copies[:, pick] <= edge),
                (above, upper, copies[:, pick] > edge),
            ):
                child = [piece if fit else None for piece, fit in zip(kept, fits, strict=True)]
                heapq.heappush(waiting, (bound, next(order), child_lower, child_upper, child))
        elif None in kept:
            heapq.heappush(waiting, (bound, next(order), lower, upper, kept))
        elif bound < search.cutoff:
            return
        else:
            closed = min(closed, bound)
