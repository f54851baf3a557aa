"""The best shared schedules for a fixed plan, by column generation.

Under a risk goal a schedule is a hedge, and the years are coupled. But the master sees a schedule only through its
cost under each scenario's prices. So it can mix known schedules, and its duals say at which prices to find the next.
Each of those solves also gives a cut on the same weighted sum of totals.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.engine.benders.cut_pool import CutPool
from dgplan.engine.benders.master_lp import CutRow
from dgplan.engine.highs import Solver
from dgplan.engine.solutions import Candidate
from dgplan.engine.subproblem.solver import Task
from dgplan.lp.program import placed
from dgplan.model.master.build import Master
from dgplan.model.master.extensive_form import price_basis
from dgplan.model.outcomes import Totals
from dgplan.model.problem import Problem
from dgplan.settings import Deadline
from dgplan.system.plan import Plan

_EXCESS_PRICE = 1e3
"""A plan that cannot keep a ceiling is scheduled to come as near to it as it can."""


@dataclass
class SharedSchedules:
    problem: Problem
    master: Master
    cut_pool: CutPool
    cuts: list[CutRow] = field(default_factory=list)

    def __post_init__(self) -> None:
        blocks, costs = self.problem.blocks, self.problem.template.costs
        self._basis: list[Ints] = []
        self._prices: list[Floats] = []
        chance = np.bincount(
            blocks.of.ravel(), (self.problem.inputs.futures.probability[:, None] * blocks.scale).ravel()
        )
        for members in blocks.members:
            basis, mix = price_basis(costs[blocks.distinct_year[members]])
            self._basis.append(members[basis])
            self._prices.append(chance[members] @ mix / chance[members].sum())
        self._mean_prices = list(self._prices)

    def best(self, plan: Plan, aim: int, risk_limits: Floats, gap: float, deadline: Deadline) -> Candidate:
        """`ceilings` are in the master's units."""
        blocks, costs = self.problem.blocks, self.problem.template.costs
        capacity, count = blocks.capacity(plan.amounts), len(blocks.members)
        solver, links, first = self._mixer(plan, aim, risk_limits)
        columns: list[tuple[int, Floats]] = []
        found = self._price(self._mean_prices, capacity, deadline)
        if found is None:
            return Candidate(plan, Totals(np.full((len(blocks), 1), np.inf), np.zeros((len(blocks), 1))))
        # Cuts at the extreme prices keep the master from shifting cost between scenarios without limit.
        for corner in range(max(map(len, self._basis))):
            extremes = [np.eye(len(basis))[corner % len(basis)] for basis in self._basis]
            found += self._price(extremes, capacity, deadline) or []
        if any(last is not mean for last, mean in zip(self._prices, self._mean_prices, strict=True)):
            found += self._price(self._prices, capacity, deadline) or []
        while True:
            for schedule, x in found:
                solver.add_column(links[schedule], np.append(-self._costs(schedule, x), 1.0))
            columns += found
            mixed = solver.solve(deadline)
            duals = [mixed.dual[rows] for rows in links]
            # A year that the goal does not weigh keeps its mean prices.
            self._prices = [
                dual[:-1] / dual[:-1].sum() if dual[:-1].sum() > 1e-9 else mean
                for dual, mean in zip(duals, self._mean_prices, strict=True)
            ]
            offered = self._price(self._prices, capacity, deadline) or []
            gain = np.array(
                [duals[schedule][-1] - duals[schedule][:-1] @ self._costs(schedule, x) for schedule, x in offered]
            )
            found = [column for column, each in zip(offered, gain, strict=True) if each > 2e-7]
            if not found or gain.clip(0).sum() <= 0.02 * gap * abs(mixed.objective):
                break
        schedules = {schedule: np.zeros(self.problem.template.size) for schedule in range(count)}
        for (schedule, x), weight in zip(columns, mixed.x[first:], strict=True):
            schedules[schedule] += weight * x
        cost = np.array(
            [
                [costs[distinct_year] @ schedules[schedule]]
                for distinct_year, schedule in zip(blocks.distinct_year, blocks.schedule, strict=True)
            ]
        )
        return Candidate(plan, Totals(cost, np.zeros(cost.shape)), schedules)

    def _costs(self, schedule: int, x: Floats) -> Floats:
        return np.asarray(
            self.problem.template.costs[self.problem.blocks.distinct_year[self._basis[schedule]]]
            @ x
            / self.master.scales.money
        )

    def _mixer(self, plan: Plan, aim: int, risk_limits: Floats) -> tuple[Solver, list[Ints], int]:
        """The master at a fixed plan, with rows that make each schedule a mix of columns yet to come."""
        master, program = self.master, self.master.program
        lower, upper, cost = program.lower.copy(), program.upper.copy(), np.zeros(program.size)
        lower[master.plan] = upper[master.plan] = plan.flat
        cost[master.measures[aim]] = 1
        about_plan = abs(program.matrix) @ ~np.isin(np.arange(program.size), master.plan) == 0
        free = np.where(about_plan, np.inf, 0)
        program = replace(
            program,
            lower=lower,
            upper=upper,
            cost=cost,
            is_integer=None,
            row_lower=program.row_lower - free,
            row_upper=program.row_upper + free,
        )
        limited = np.flatnonzero(np.isfinite(risk_limits))
        if len(limited):
            excess, each = program.size + np.arange(len(limited)), sparse.eye_array(len(limited))
            program = program.with_columns(len(limited), cost=_EXCESS_PRICE)
            program = program.with_rows(
                placed(each, master.measures[limited], program.size) - placed(each, excess, program.size),
                upper=risk_limits[limited],
            )
        sizes = np.array([len(basis) + 1 for basis in self._basis])
        is_sum = np.isin(np.arange(sizes.sum()), sizes.cumsum() - 1)
        totals = master.totals["cost"][np.concatenate(self._basis), 0]
        rows = sparse.csr_array(
            (np.ones(len(totals)), (np.flatnonzero(~is_sum), totals)), shape=(len(is_sum), program.size)
        )
        links = np.split(len(program.row_lower) + np.arange(len(is_sum)), sizes.cumsum()[:-1])
        return Solver(program.with_rows(rows, is_sum, is_sum), simplex_strategy=0), links, program.size

    def _price(self, prices: list[Floats], capacity: Floats, deadline: Deadline) -> list[tuple[int, Floats]] | None:
        """The cheapest of each schedule at some prices, or None if one cannot be run at all."""
        master, blocks, tasks = self.master, self.problem.blocks, []
        for schedule, (basis, weights) in enumerate(zip(self._basis, prices, strict=True)):
            distinct_years = blocks.distinct_year[basis]
            tasks.append(
                Task(
                    ("schedule", schedule),
                    distinct_years[0],
                    capacity[blocks.fleet[basis[0]]],
                    mix=(distinct_years, weights),
                )
            )
        found = []
        for schedule, (task, answer) in enumerate(zip(tasks, self.cut_pool.run(tasks, deadline), strict=True)):
            assert answer.cut
            basis, slope, unit = self._basis[schedule], answer.cut.slope[0], master.scales.money
            columns = np.concatenate([master.capacity[blocks.fleet[basis[0]]], master.totals["cost"][basis, 0]])
            least = float(answer.cut.value[0] - slope @ task.capacity) / unit
            self.cuts.append(
                CutRow(("joint", len(self.cuts)), columns, np.concatenate([-slope / unit, prices[schedule]]), least)
            )
            if answer.shortfall:
                self.cut_pool.record("shortfall", task, answer.shortfall)
            elif answer.dispatch and answer.dispatch.x is not None:
                found.append((schedule, answer.dispatch.x))
        return found if len(found) == len(tasks) else None
