"""Find the blocks' totals for a plan that the master proposes."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.benders.column_generation import SharedSchedules
from dgplan.engine.benders.cut_pool import CutPool, Total
from dgplan.engine.benders.master_lp import MasterLp
from dgplan.engine.benders.precision import Precision
from dgplan.engine.oracles.weights import as_totals
from dgplan.engine.solutions import Candidate
from dgplan.model.goal import Goal
from dgplan.model.master.extensive_form import Stacked
from dgplan.model.master.master import has_adaptive_integers
from dgplan.model.outcomes import Totals
from dgplan.model.problem import Problem
from dgplan.settings import Deadline
from dgplan.system.plan import Plan
from dgplan.tolerances import INTEGRALITY


class PlanEvaluator:
    """Evaluates plans for one master, and feeds that master's cuts."""

    def __init__(self, problem: Problem, goal: Goal, stacked: Stacked, cut_pool: CutPool) -> None:
        self.problem, self.goal, self.stacked, self.cut_pool = problem, goal, stacked, cut_pool
        self._shared = None
        if problem.is_shared and not stacked.starts:
            self._shared = SharedSchedules(problem, stacked.master, cut_pool)
        self.master_lp = MasterLp(problem, stacked, cut_pool, self._shared.cuts if self._shared else [])
        # Where units are on or off the master is only a relaxation, and not worth every block's exact total.
        needs_totals = goal.involves("unserved") or (
            has_adaptive_integers(stacked.master) and not problem.template.units
        )
        self.uses_oracles = not (stacked.starts or needs_totals) and cut_pool.oracles.serve(
            problem, cut_pool.settings.gap
        )
        self.admissible: list[Candidate] = []
        """The admissible candidates so far, in order."""

    def is_admissible(self, plan: Plan, x: Floats | None) -> bool:
        """Test whether every integer is integral, in a plan and in the dispatch that the master proposed with it.

        A dispatch with a fractional binary may buy and sell at once, so its cost is only a lower bound.
        """
        counts = plan.flat[self.problem.is_integer]
        if (counts != counts.round()).any() or (plan.with_builds().flat != plan.flat).any():
            return False
        binaries = np.zeros(0) if x is None else x[self.stacked.binaries]
        return np.allclose(binaries, binaries.round(), rtol=0, atol=INTEGRALITY)

    def evaluate(
        self,
        plan: Plan,
        x: Floats | None,
        target: int,
        risk_limits: Floats,
        gap: float,
        precision: Precision,
        deadline: Deadline,
    ) -> Candidate:
        """Run a plan. Only shared schedules depend on `target`, `risk_limits` and `gap`, and oracles on `precision`."""
        if self._shared:
            candidate = self._shared.best(plan, target, risk_limits, gap, deadline)
        elif self.uses_oracles:
            candidate = self._enclosed(plan, precision, deadline)
        else:
            candidate = Candidate(plan, self._totals(plan, x, deadline), self._schedules(x))
        if self.is_admissible(plan, x):
            self.admissible.append(candidate)
        return candidate

    def _enclosed(self, plan: Plan, precision: Precision, deadline: Deadline) -> Candidate:
        blocks = self.problem.blocks
        capacity = blocks.capacity(plan.amounts)[blocks.fleet]
        weigh = precision.weigher(self.problem, self.goal, plan, self.stacked.master.measure_units)
        enclosure = self.cut_pool.enclose(blocks.distinct_year, capacity, weigh, deadline)
        self.cut_pool.record_enclosure(blocks, capacity, enclosure)
        least = None if enclosure.is_infeasible else as_totals(enclosure.upper - enclosure.width)
        return Candidate(plan, as_totals(enclosure.upper), least_totals=least)

    def _totals(self, plan: Plan, x: Floats | None, deadline: Deadline) -> Totals:
        """Solve the blocks outside the master, and read those inside from `x`. Without it, their cost is infinite."""
        blocks, master, outside = self.problem.blocks, self.stacked.master, self.master_lp.outside
        capacity = blocks.capacity(plan.amounts)[blocks.fleet[outside]]
        shape = master.totals["cost"].shape
        totals: dict[Total, Floats] = {"cost": np.full(shape, np.inf), "unserved": np.zeros(shape)}
        for name in totals:
            if name not in master.totals:
                continue
            if x is not None:
                totals[name] = x[master.totals[name]] * master.unit(name)
            if len(outside):
                totals[name][outside] = self.cut_pool.totals(name, blocks.distinct_year[outside], capacity, deadline)
        return Totals(totals["cost"], totals["unserved"])

    def _schedules(self, x: Floats | None) -> dict[int, Floats]:
        if x is None:
            return {}
        size = self.problem.template.size
        return {schedule: x[start : start + size] for schedule, start in self.stacked.starts.items()}
