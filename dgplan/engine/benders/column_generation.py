"""The best shared schedules for a fixed plan, by column generation (Dantzig-Wolfe).

Under a risk goal a schedule is a hedge, and the years are coupled. But the master sees a schedule only through its
cost under each scenario's prices. So a restricted master can mix known schedules, and its duals give the prices at
which to find the next. Each of those pricing problems also gives a cut on the same weighted sum of totals.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.engine.benders.cut_pool import INFEASIBILITY, CutPool
from dgplan.engine.benders.master_lp import CutRow
from dgplan.engine.highs import CHOOSE_SIMPLEX, Solver
from dgplan.engine.solutions import Candidate
from dgplan.engine.subproblem.solver import Task
from dgplan.lp.program import Program, placed
from dgplan.model.master.extensive_form import price_basis
from dgplan.model.master.master import Master
from dgplan.model.outcomes import Totals
from dgplan.model.problem import Problem
from dgplan.settings import Deadline
from dgplan.system.plan import Plan
from dgplan.tolerances import CUT_VIOLATION, ROUNDING

_EXCESS_PRICE = 1e3
"""The penalty on passing a risk limit. A plan that cannot keep one is scheduled to come as near to it as it can."""
_GAP_SHARE = 0.02
"""The share of the gap to which a plan's schedules are optimised. It is small, since every plan's value carries it."""

Column = tuple[int, Floats]
"""A schedule's number, and one dispatch of it."""


class SharedSchedules:
    """Finds shared schedules, each of which one fleet runs. `cuts` gathers the cuts that this gives."""

    def __init__(self, problem: Problem, master: Master, cut_pool: CutPool) -> None:
        self._problem, self._master, self._cut_pool = problem, master, cut_pool
        self.cuts: list[CutRow] = []
        blocks, costs = problem.blocks, problem.template.costs
        counts = problem.inputs.futures.probability[:, None] * blocks.scale * problem.inputs.after_tax
        weight = np.bincount(blocks.of.ravel(), counts.ravel())
        self._basis: list[Ints] = []
        """For each schedule, the blocks whose prices span those of the rest. Prices are weights on these."""
        self._mean_prices: list[Floats] = []
        for members in blocks.members:
            basis, mix = price_basis(costs[blocks.distinct_year[members]])
            self._basis.append(members[basis])
            self._mean_prices.append(weight[members] @ mix / weight[members].sum())
        self._last_prices = self._mean_prices

    def best(self, plan: Plan, target: int, risk_limits: Floats, gap: float, deadline: Deadline) -> Candidate:
        """Schedule a plan to minimise one entry of the measure vector. `risk_limits` are in the master's units."""
        blocks = self._problem.blocks
        capacity = blocks.capacity(plan.amounts)
        entering = self._first_columns(capacity, deadline)
        if not entering:
            return Candidate(plan, Totals(np.full((len(blocks), 1), np.inf), np.zeros((len(blocks), 1))))
        program, links = self._restricted_master(plan, target, risk_limits)
        solver, columns = Solver(program, **CHOOSE_SIMPLEX), list[Column]()
        while True:
            for schedule, x in entering:
                solver.add_column(links[schedule], np.append(-self._costs(schedule, x), 1.0))
            columns += entering
            mixed = solver.solve(deadline)
            entering, gain = self._improving_columns([mixed.dual[rows] for rows in links], capacity, deadline)
            if not entering or gain <= _GAP_SHARE * gap * abs(mixed.objective):
                return self._mix(plan, columns, mixed.x[program.size :])

    def _first_columns(self, capacity: Floats, deadline: Deadline) -> list[Column]:
        """Schedule at the mean, the extreme and the last prices. There are no columns if the plan cannot be run."""
        columns = self._solve_pricing(self._mean_prices, capacity, deadline)
        if not columns:
            return []
        # Cuts at the extreme prices keep the master from shifting cost between scenarios without limit.
        for corner in range(max(map(len, self._basis))):
            extremes = [np.eye(len(basis))[corner % len(basis)] for basis in self._basis]
            columns += self._solve_pricing(extremes, capacity, deadline)
        if any(last is not mean for last, mean in zip(self._last_prices, self._mean_prices, strict=True)):
            columns += self._solve_pricing(self._last_prices, capacity, deadline)
        return columns

    def _improving_columns(
        self, duals: list[Floats], capacity: Floats, deadline: Deadline
    ) -> tuple[list[Column], float]:
        """Return the columns with a negative reduced cost at some duals, and the most that they could gain."""
        # A year that the goal does not weigh keeps its mean prices.
        self._last_prices = [
            dual[:-1] / dual[:-1].sum() if dual[:-1].sum() > ROUNDING else mean
            for dual, mean in zip(duals, self._mean_prices, strict=True)
        ]
        offered = self._solve_pricing(self._last_prices, capacity, deadline)
        gains = [duals[schedule][-1] - duals[schedule][:-1] @ self._costs(schedule, x) for schedule, x in offered]
        improving = [column for column, gain in zip(offered, gains, strict=True) if gain > CUT_VIOLATION]
        return improving, float(np.clip(gains, 0, None).sum())

    def _mix(self, plan: Plan, columns: list[Column], weights: Floats) -> Candidate:
        blocks, template = self._problem.blocks, self._problem.template
        schedules = {schedule: np.zeros(template.size) for schedule in range(len(blocks.members))}
        for (schedule, x), weight in zip(columns, weights, strict=True):
            schedules[schedule] += weight * x
        runs = zip(blocks.distinct_year, blocks.schedule, strict=True)
        cost = np.array([[template.costs[distinct_year] @ schedules[schedule]] for distinct_year, schedule in runs])
        return Candidate(plan, Totals(cost, np.zeros(cost.shape)), schedules)

    def _costs(self, schedule: int, x: Floats) -> Floats:
        """Price a dispatch in each block of its schedule's basis, in the master's units."""
        distinct_years = self._problem.blocks.distinct_year[self._basis[schedule]]
        return np.asarray(self._problem.template.costs[distinct_years] @ x / self._master.scales.money)

    def _restricted_master(self, plan: Plan, target: int, risk_limits: Floats) -> tuple[Program, list[Ints]]:
        """Return the master at a fixed plan, and the rows that make each schedule a mix of columns yet to come.

        A schedule has a row for each block of its basis, and last its convexity row.
        """
        program = self._at_plan(plan, target, risk_limits)
        sizes = np.array([len(basis) + 1 for basis in self._basis])
        is_convexity = np.isin(np.arange(sizes.sum()), sizes.cumsum() - 1)
        totals = self._master.totals["cost"][np.concatenate(self._basis), 0]
        entries = np.ones(len(totals)), (np.flatnonzero(~is_convexity), totals)
        rows = sparse.csr_array(entries, shape=(len(is_convexity), program.size))
        links = np.split(len(program.row_lower) + np.arange(len(is_convexity)), sizes.cumsum()[:-1])
        return program.with_rows(rows, is_convexity, is_convexity), links

    def _at_plan(self, plan: Plan, target: int, risk_limits: Floats) -> Program:
        """Fix the master's plan, drop its caps and make its risk limits elastic, so that it is always feasible."""
        master = self._master
        program = master.program.with_bounds(master.plan, plan.flat, plan.flat)
        cost = np.zeros(program.size)
        cost[master.measures[target]] = 1
        is_on_plan_alone = abs(program.matrix) @ ~np.isin(np.arange(program.size), master.plan) == 0
        row_lower = np.where(is_on_plan_alone, -np.inf, program.row_lower)
        row_upper = np.where(is_on_plan_alone, np.inf, program.row_upper)
        program = replace(program, cost=cost, is_integer=None, row_lower=row_lower, row_upper=row_upper)
        limited = np.flatnonzero(np.isfinite(risk_limits))
        if not len(limited):
            return program
        excess, each = program.size + np.arange(len(limited)), sparse.eye_array(len(limited))
        program = program.with_columns(len(limited), cost=_EXCESS_PRICE)
        rows = placed(each, master.measures[limited], program.size) - placed(each, excess, program.size)
        return program.with_rows(rows, upper=risk_limits[limited])

    def _solve_pricing(self, prices: list[Floats], capacity: Floats, deadline: Deadline) -> list[Column]:
        """Find each schedule's cheapest dispatch at some prices, and keep the cuts. Empty if one cannot be run."""
        master, blocks, tasks = self._master, self._problem.blocks, []
        for schedule, (basis, weights) in enumerate(zip(self._basis, prices, strict=True)):
            years, fleet = blocks.distinct_year[basis], blocks.fleet[basis[0]]
            tasks.append(Task(("schedule", schedule), years[0], capacity[fleet], mix=(years, weights)))
        found = []
        for schedule, (task, answer) in enumerate(zip(tasks, self._cut_pool.run(tasks, deadline), strict=True)):
            assert answer.cut
            basis, slope, unit = self._basis[schedule], answer.cut.slope[0], master.scales.money
            columns = np.concatenate([master.capacity[blocks.fleet[basis[0]]], master.totals["cost"][basis, 0]])
            entries = np.concatenate([-slope / unit, prices[schedule]])
            lower = float(answer.cut.value[0] - slope @ task.capacity) / unit
            self.cuts.append(CutRow(("joint", len(self.cuts)), columns, entries, lower))
            if answer.feasibility_cut:
                self._cut_pool.record(INFEASIBILITY, task.distinct_year, task.capacity, answer.feasibility_cut)
            elif answer.dispatch and answer.dispatch.x is not None:
                found.append((schedule, answer.dispatch.x))
        return found if len(found) == len(tasks) else []
