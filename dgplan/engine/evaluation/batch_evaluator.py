"""A goal's risk measures under the true dispatch, for many plans at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.evaluation.fixed_plan import run_plan
from dgplan.engine.evaluation.merit_order import MeritOrder, is_radial_case, merit_order
from dgplan.engine.parallel.local_steps import LocalStep, record_local
from dgplan.engine.planning.planner import Planner
from dgplan.engine.solutions import Solution, limit_vector
from dgplan.model.goal import Goal, RiskMeasure
from dgplan.model.outcomes import Totals
from dgplan.model.problem import Problem
from dgplan.model.structure.size import block_variables
from dgplan.settings import Deadline
from dgplan.system.plan import Plan
from dgplan.tolerances import DISPATCH_EXCESS, MASS_TOLERANCE, SEARCHED_LIMIT, is_kept

_BATCH_CELLS = 2_000_000
"""Blocks x steps x plans in one batch, which keeps its arrays to some tens of megabytes."""
_MAX_BATCH = 2000
"""Plans, so that a tiny case still looks at the deadline often."""
_RADIAL_EFFORT = 4.5e8
"""Buses x sources x steps x plans that a search may spend. Effort is counted, not timed, so that runs repeat."""
_LP_EFFORT = 2e6
"""The same, in variables x plans."""
_LP_OVERHEAD = 400
"""What starting an LP costs, in variables."""
_RADIAL_PLANS = 500, 200_000
_LP_PLANS = 30, 5000
"""Whatever the effort, a search may evaluate enough plans to move, and not so many that their number sets the time."""


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread. On the small matrices of a search, its threads only wait for each other."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "blas"):
        yield


def measure_rows(values: Floats, probability: Floats, measure: RiskMeasure) -> Floats:
    """Compute the risk measure of each row of outcomes."""
    if measure.statistic == "expected":
        return np.asarray(values @ probability)
    if measure.statistic == "worst":
        return np.asarray(values[:, probability > 0].max(axis=1))
    level, last = measure.alpha - MASS_TOLERANCE, len(probability) - 1
    if (probability == probability[0]).all():
        place = min(int((probability.cumsum() < level).sum()), last)
        threshold = np.partition(values, place, axis=1)[:, place]
    else:
        order, rows = np.argsort(values, axis=1), np.arange(len(values))
        threshold = values[rows, order[rows, (probability[order].cumsum(axis=1) < level).sum(axis=1).clip(max=last)]]
    if measure.statistic == "var":
        return np.asarray(threshold)
    return np.asarray(threshold + np.maximum(values - threshold[:, None], 0) @ probability / (1 - measure.alpha))


@dataclass
class BatchEvaluator:
    """Computes `measure_vector` for flat plans, one a row, by merit order where that is exact and else by LP."""

    planner: Planner
    goal: Goal
    count: int = 0
    """Plans evaluated so far."""
    is_exact: bool = True
    """Whether each of their dispatches is proved to be within the gap. If not, trying every plan proves nothing."""
    _known: dict[bytes, Totals] = field(default_factory=dict)
    _last: Solution | None = None

    @property
    def problem(self) -> Problem:
        return self.planner.problem

    @cached_property
    def merit_orders(self) -> dict[int, MeritOrder] | None:
        """The merit order of each distinct year, or None where the LP is needed."""
        problem, orders = self.problem, {}
        if not is_radial_case(problem):
            return None
        for distinct_year in np.unique(problem.blocks.distinct_year).tolist():
            if (
                order := merit_order(problem.inputs.system, problem.subproblems.distinct_years.data(distinct_year))
            ) is None:
                return None
            orders[distinct_year] = order
        return orders

    @cached_property
    def affordable(self) -> int:
        """How many plans one search may evaluate."""
        system, blocks = self.problem.inputs.system, len(self.problem.blocks)
        if self.merit_orders is None:
            return int(np.clip(_LP_EFFORT / (blocks * (block_variables(system) + _LP_OVERHEAD)), *_LP_PLANS))
        sources = len(system.case.technologies) + len(system.accounts)
        work = blocks * len(system.timeline) * len(system.topology.buses) * sources + len(
            self.problem.inputs.probability
        )
        return int(np.clip(_RADIAL_EFFORT / work, *_RADIAL_PLANS))

    @cached_property
    def batch(self) -> int:
        """How many plans are evaluated between two looks at the deadline."""
        inputs = self.problem.inputs
        cells = max(len(self.problem.blocks) * len(inputs.system.timeline), len(inputs.probability))
        return 1 if self.merit_orders is None else int(np.clip(_BATCH_CELLS // cells, 1, _MAX_BATCH))

    def measures(self, plans: Floats, deadline: Deadline | None = None) -> Floats:
        """Evaluate plans until the deadline. The measures are infinite for the rest, and for a plan that fails."""
        measures = np.full((len(plans), len(self.goal.measures) + 1), np.inf)
        for start in range(0, len(plans), self.batch):
            if self.count and not (deadline or self.planner.deadline).remaining:
                break
            measures[start : start + self.batch] = self.evaluate(plans[start : start + self.batch])
        return measures

    def evaluate(self, plans: Floats) -> Floats:
        """Evaluate a few plans, whatever the deadline."""
        problem, totals, columns = self.problem, self.totals(plans), {}
        self.count += len(plans)
        runs = np.asarray(np.isfinite(totals.cost).all(axis=(0, 2)))
        for measure in self.goal.measures:
            outcome = problem.outcome(measure)
            total = np.where(runs[:, None], totals.cost if outcome.is_money else totals.unserved, 0)
            values = (outcome.on_blocks @ total.reshape(len(total), -1)).reshape(-1, *total.shape[1:])
            values += (outcome.on_plan @ plans.T)[outcome.class_of, :, None] + outcome.constant[:, None]
            values = values.transpose(1, 0, 2).reshape(len(plans), -1)
            columns[measure] = problem.period * measure_rows(values, problem.inputs.probability, measure)
        objective = sum(weight * columns[measure] for measure, weight in self.goal.objective)
        return np.where(runs[:, None], np.column_stack([*columns.values(), objective]), np.inf)

    def totals(self, plans: Floats) -> Totals:
        """Return the totals by block, plan and sample."""
        blocks = self.problem.blocks
        if self.merit_orders is None:
            each, axis = [self._by_lp(plan) for plan in plans], 1
        else:
            record_local(LocalStep.MERIT_ORDER)
            added = (blocks.added @ plans.T).reshape(*blocks.existing.shape, len(plans))
            capacity = np.maximum(blocks.existing[..., None] + added, 0)
            pairs = zip(blocks.distinct_year.tolist(), blocks.fleet, strict=True)
            each, axis = (
                [self.merit_orders[distinct_year].totals(capacity[fleet].T) for distinct_year, fleet in pairs],
                0,
            )
        return Totals(np.stack([one.cost for one in each], axis), np.stack([one.unserved for one in each], axis))

    def _by_lp(self, plan: Floats) -> Totals:
        if (key := plan.tobytes()) not in self._known:
            solution = self.run(plan)
            self._known[key] = solution.totals
            allowed = self.planner.settings.gap * np.abs(solution.totals.cost).sum() + DISPATCH_EXCESS
            self.is_exact = self.is_exact and bool(solution.excess <= allowed)
        return self._known[key]

    def run(self, plan: Floats) -> Solution:
        """Dispatch one plan, with its flows."""
        if self._last is None or not np.array_equal(self._last.plan.flat, plan):
            self._last = run_plan(self.planner, Plan.from_flat(self.problem.decisions, plan))
        return self._last

    def violation(self, measures: Floats) -> Floats:
        """Sum how far each plan is over the risk limits, as shares of them. It is 0 where they are kept."""
        risk_limits, period = limit_vector(self.goal), self.problem.period
        limited = np.isfinite(risk_limits)
        values, limits = measures[:, limited], risk_limits[limited]
        over = np.where(is_kept(values, limits, SEARCHED_LIMIT, period), 0, values - limits)
        return np.where(np.isfinite(measures[:, 0]), (over / (np.abs(limits) + period)).sum(axis=1), np.inf)
