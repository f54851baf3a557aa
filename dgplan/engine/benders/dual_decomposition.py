"""Dual decomposition by the branches of the tree's first split, after Carøe and Schultz.

A master with thousands of integers defeats HiGHS. So each branch gets a small master of its own, with a copy of the
shared purchases. Lagrange multipliers, taken from the relaxed master's duals, price those copies and the rows that span
branches. Solving the branches freely gives a lower bound, and fixing the shared purchases gives a plan.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dgplan.arrays import Flags, Floats, Ints
from dgplan.engine.benders.cut_pool import CutPool
from dgplan.engine.benders.state import Benders, Iterate
from dgplan.engine.benders.trust_region import solve_restricted
from dgplan.engine.highs import SolverResult, solve_mixed
from dgplan.engine.parallel.local_steps import LocalStep, record_local
from dgplan.engine.parallel.threads import in_threads
from dgplan.lp.program import Program
from dgplan.model.master.build import first_branches
from dgplan.model.master.master import SHARED
from dgplan.tolerances import CAPACITY_DECIMALS, ROUNDING

BranchSolutions = list[SolverResult | None]
"""By branch, on the shared columns and then its own. None for a branch that has yet to be solved."""

_SPANNING = -2
"""The owner of a row that has columns of several branches."""
_MAX_REPAIRS = 4
_REPAIR_FACTOR = 1.5
"""A broken risk limit is tightened by this many times its excess, since whole units move in jumps."""
_PLAN_GAP_SHARE = 0.2
_RESTRICTED_GAP_SHARE = 0.3
_STALE_GAP_SHARE = 0.05
"""Shares of the gap: for the branches of a plan, for its continuous purchases, and for what the cuts may understate a
branch's cost by. With the share for the bound, they sum to under 1."""
_MEAN_WEIGHT = 1e-3
"""On the expected cost, so that a branch that the goal does not weigh is still planned for its own least cost."""


@dataclass(frozen=True)
class Lagrangian:
    """The master's objective, split among the branches by Lagrange multipliers."""

    own: Floats
    """The cost of every column, with the rows that span branches priced into it."""
    shared: Floats
    """The cost of each branch's copy of each shared column, per unit of the branch's probability."""
    constant: float


class Branches:
    """The masters of the branches."""

    def __init__(self, benders: Benders, cut_pool: CutPool) -> None:
        self._benders, self._cut_pool, self._master = benders, cut_pool, benders.master
        problem, size = benders.problem, benders.master.program.size
        of_future = first_branches(problem)
        self.probability = np.bincount(of_future, problem.inputs.futures.probability)
        self._owner = np.pad(self._master.branch, (0, size - len(self._master.branch)), constant_values=SHARED)
        self._shared = np.flatnonzero(self._owner == SHARED)
        self._columns = [
            np.concatenate([self._shared, np.flatnonzero(self._owner == each)]) for each in range(len(self))
        ]
        self._blocks = [np.unique(problem.blocks.of[of_future == each]) for each in range(len(self))]
        self._is_decision = np.isin(np.arange(size), self._master.plan)
        self.is_shared_integer = self._is_decision & (self._owner == SHARED) & self._master.program.integrality
        """The columns of the integer purchases that are made before the tree splits."""

    def __len__(self) -> int:
        return len(self.probability)

    def unsolved(self) -> BranchSolutions:
        return [None] * len(self)

    def _row_owner(self, program: Program) -> Ints:
        """Return each row's branch: SHARED if it has only shared columns, and _SPANNING if it has several branches'."""
        entries = program.matrix.tocoo()
        is_own = self._owner[entries.col] != SHARED
        row, owner = entries.row[is_own], self._owner[entries.col[is_own]]
        lowest, highest = np.full(entries.shape[0], len(self)), np.full(entries.shape[0], SHARED)
        np.minimum.at(lowest, row, owner)
        np.maximum.at(highest, row, owner)
        return np.where(lowest < highest, _SPANNING, highest)

    def lagrangian(self, relaxed: SolverResult, cost: Floats) -> Lagrangian:
        """Split a cost so that the relaxed solution is optimal for every branch. The bound is then at least its own."""
        program = self._benders.master_lp.program()
        owner, dual = self._row_owner(program), np.pad(relaxed.dual, (0, len(program.row_lower) - len(relaxed.dual)))
        side = np.where(dual > 0, program.row_lower, program.row_upper)
        spanning = np.where((owner == _SPANNING) & np.isfinite(side), dual, 0)
        own = cost - spanning @ program.matrix
        rows = np.flatnonzero(owner >= 0)
        by_branch = sparse.csr_array((dual[rows], (owner[rows], rows)), shape=(len(self), len(dual)))
        pull = (by_branch @ program.matrix[:, self._shared]).toarray()
        shared = pull / self.probability[:, None] + own[self._shared] - pull.sum(axis=0)
        constant = float(spanning @ np.where(spanning != 0, side, 0))
        return Lagrangian(own, np.where(np.abs(shared) < ROUNDING, 0, shared), constant)

    def solve(
        self, lagrangian: Lagrangian, lower: Floats, upper: Floats, known: BranchSolutions, gap_share: float
    ) -> list[SolverResult]:
        """Solve the branches that have no solution yet, each to a share of the gap."""
        benders, program = self._benders, self._benders.master_lp.program()
        owner, absolute_gap = self._row_owner(program), gap_share * benders.tolerance(benders.bound)

        def solve(branch: int) -> SolverResult:
            rows, columns = np.flatnonzero((owner == branch) | (owner == SHARED)), self._columns[branch]
            own = lagrangian.own[columns[len(self._shared) :]] / self.probability[branch]
            cost = np.concatenate([lagrangian.shared[branch], own])
            limits = program.row_lower[rows], program.row_upper[rows], lower[columns], upper[columns]
            small = Program(program.matrix[rows][:, columns], *limits, cost, program.integrality[columns])
            equilibrate = benders.master_lp.is_badly_scaled
            return solve_mixed(small, benders.deadline, 0.0, absolute_gap, lean=True, equilibrate=equilibrate)

        record_local(LocalStep.BRANCH_MASTERS)
        missing = [branch for branch, solution in enumerate(known) if solution is None]
        solutions = in_threads(solve, missing, self._cut_pool.settings.threads, benders.deadline)
        solved = dict(zip(missing, solutions, strict=True))
        benders.deadline.check()
        benders.rounds += 1
        return [solution or solved[branch] for branch, solution in enumerate(known)]

    def bound(self, lagrangian: Lagrangian, solutions: list[SolverResult]) -> float:
        """Return the Lagrangian lower bound, which is infinite if a branch is infeasible."""
        bounds = np.array([solution.bound for solution in solutions])
        return np.inf if (bounds == np.inf).any() else lagrangian.constant + float(self.probability @ bounds)

    def add_cuts(self, solutions: list[SolverResult]) -> BranchSolutions:
        """Run each branch's blocks at its own capacities. Returns the solutions whose cost the cuts had about right."""
        benders, master, blocks = self._benders, self._master, self._benders.problem.blocks
        points = [self._on_all_columns(solution, branch) for branch, solution in enumerate(solutions)]
        capacities = [x[master.capacity[blocks.fleet[own]]] for x, own in zip(points, self._blocks, strict=True)]
        capacity = np.concatenate(capacities).clip(0).round(CAPACITY_DECIMALS)
        distinct_years = blocks.distinct_year[np.concatenate(self._blocks)]
        costs = self._cut_pool.totals("cost", distinct_years, capacity, benders.deadline)
        if "unserved" in master.totals:
            self._cut_pool.totals("unserved", distinct_years, capacity, benders.deadline)
        by_branch = np.split(costs, np.cumsum([len(own) for own in self._blocks])[:-1])
        kept: BranchSolutions = []
        for solution, x, own, cost in zip(solutions, points, self._blocks, by_branch, strict=True):
            understated = (cost / master.scales.money - x[master.totals["cost"][own]]).mean(axis=1).sum()
            has_new_cuts = benders.master_lp.separate(x, own) > 0
            is_stale = has_new_cuts and understated > _STALE_GAP_SHARE * benders.tolerance(benders.bound)
            kept.append(None if is_stale else solution)
        return kept

    def _on_all_columns(self, solution: SolverResult, branch: int) -> Floats:
        x = np.zeros(len(self._owner))
        x[self._columns[branch]] = solution.x
        return x

    def copies(self, solutions: list[SolverResult]) -> Floats:
        """Return each branch's copy of the shared integer purchases."""
        shared = np.array([solution.x[: len(self._shared)] for solution in solutions])
        return np.asarray(shared[:, self.is_shared_integer[self._shared]].round())

    def find_plan(self, choice: Floats, cost: Floats) -> None:
        """Fix the shared integer purchases, let each branch choose the rest, and offer the plan.

        If it breaks a risk limit, the limit is tightened and the branches choose again.
        """
        benders, fixed = self._benders, np.zeros(len(cost))
        fixed[self.is_shared_integer] = choice
        margin = np.zeros(len(benders.risk_limits))
        for _ in range(_MAX_REPAIRS):
            lower, upper = benders.bounds_fixing(fixed, self.is_shared_integer)
            upper[self._master.measures] -= margin
            before = benders.value
            if (completed := self._complete(cost, lower, upper)) is None:
                return
            iterate, solutions = completed
            excess = np.zeros(len(margin))
            if np.isfinite(iterate.measures).all():
                excess = np.maximum(iterate.measures - benders.risk_limits, 0)
            is_accurate = all(solution is not None for solution in self.add_cuts(solutions))
            if is_accurate and (benders.value < before or not excess.any()):
                return
            margin += _REPAIR_FACTOR * excess

    def _complete(self, cost: Floats, lower: Floats, upper: Floats) -> tuple[Iterate, list[SolverResult]] | None:
        """Take the shared columns from the relaxation and the others from the branches, and evaluate that plan."""
        benders, master = self._benders, self._master
        relaxed = benders.master_lp.solve(cost, lower, upper, benders.deadline)
        if not relaxed.found or relaxed.x[master.measures[benders.target]] >= benders.cutoff:
            return None
        tilted = cost.copy()
        tilted[master.measures[0]] += _MEAN_WEIGHT
        lagrangian = self.lagrangian(benders.master_lp.solve(tilted, lower, upper, benders.deadline), tilted)
        is_fixed: Flags = self._is_decision & (self._owner == SHARED)
        is_fixed[master.thresholds] = True
        bounds = benders.bounds_fixing(relaxed.x, is_fixed)
        solutions = self.solve(lagrangian, *bounds, self.unsolved(), _PLAN_GAP_SHARE)
        if not all(solution.found for solution in solutions):
            return None
        x = np.sum([self._on_all_columns(solution, branch) for branch, solution in enumerate(solutions)], axis=0)
        x[self._shared] = relaxed.x[self._shared]
        iterate, integers = benders.evaluate_solution(x), master.program.integrality
        if (self._is_decision & ~integers & (benders.lower < benders.upper)).any():
            bounds = benders.bounds_fixing(x, self._is_decision & integers)
            solve_restricted(benders, *bounds, iterate, _RESTRICTED_GAP_SHARE)
        return iterate, solutions
