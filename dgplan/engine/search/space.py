"""The plans that a search may try."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.engine.evaluation.batch_evaluator import BatchEvaluator
from dgplan.model.problem import Problem
from dgplan.system.plan import Plan
from dgplan.tolerances import PLANNED_CAP, ROUNDING

_MAX_LISTED_CELLS = 20_000_000
"""Plans x decisions in an enumeration, which is 160 MB."""
_FINITE_STAND_IN = 1e18
_MAX_USEFUL = 1e12
"""An infinite cap enters products as a finite number. A bound beyond _MAX_USEFUL comes from one, and is infinite."""


@dataclass(frozen=True)
class Space:
    """Bounds on the flat plan. Implied binaries are not chosen: they follow from the purchases."""

    problem: Problem
    lower: Floats
    upper: Floats
    smallest_order: Floats | float = 0.0
    """An amount below this is taken as none."""

    @classmethod
    def of(cls, evaluator: BatchEvaluator, fixed: Plan | None = None) -> "Space":
        """Return bounds that hold a best plan for any goal. They may be infinite."""
        problem = evaluator.problem
        upper = np.minimum(problem.stated_upper, _useful_upper(evaluator))
        given = np.full(len(upper), np.nan) if fixed is None else fixed.flat
        return cls(problem, np.nan_to_num(given), np.where(np.isnan(given), upper, given))

    def within(self, upper: Floats) -> "Space":
        """Return the space under tighter upper bounds."""
        return replace(self, upper=np.maximum(np.minimum(self.upper, upper), self.lower))

    @cached_property
    def _is_build(self) -> Flags:
        return self.problem.decisions.over_nodes(self.problem.decisions.is_implied)

    @cached_property
    def free(self) -> Ints:
        return np.flatnonzero((self.lower < self.upper) & ~self._is_build)

    def complete(self, plans: Floats) -> Floats:
        """Round plans where they must be integer, clip them to the bounds, and set their implied binaries."""
        plans = np.where(plans < self.smallest_order, 0, plans)
        plans = np.where(self.problem.is_integer, plans.round(), plans).clip(self.lower, self.upper) + 0.0
        if not self._is_build.any():
            return plans
        built = self.problem.decisions.with_builds(plans.reshape(-1, *self.problem.decisions.shape))
        return np.maximum(built.reshape(plans.shape), self.lower)

    def allows(self, plans: Floats) -> Flags:
        """Test each plan against the caps and the upper bounds."""
        return np.asarray(self.problem.keeps_caps(plans) & (plans <= self.upper).all(axis=1))

    def repair(self, plans: Floats) -> Floats:
        """Complete plans, and scale down what each broken cap counts until it fits."""
        (matrix, allowed), plans = self.problem.cap_rows, self._with_one_rival(self.complete(plans))
        for row in np.flatnonzero((plans @ matrix.T > allowed).any(axis=0)):
            weights = matrix[[row]].toarray()[0]
            counted = np.intersect1d(np.flatnonzero(weights), self.free)
            movable = plans[:, counted] @ weights[counted]
            keep = 1 - (plans @ weights - allowed[row]) / np.where(movable > 0, movable, np.inf)
            scaled = plans[:, counted] * keep.clip(0, 1)[:, None]
            plans[:, counted] = np.where(self.problem.is_integer[counted], np.floor(scaled + ROUNDING), scaled)
        return self.complete(plans)

    def _with_one_rival(self, plans: Floats) -> Floats:
        """Where a plan breaks `one_of`, keep the technology on which it spends most, and drop that one's rivals."""
        problem, decisions = self.problem, self.problem.decisions
        choices = [cap for cap in problem.caps if cap.constraint == "one_of"]
        for rivals, cap in zip(problem.inputs.case.limits.one_of, choices, strict=True):
            masks = np.array([decisions.of_technologies([name]) & ~decisions.are("idle") for name in rivals])
            masks, price = np.tile(masks, decisions.shape[0]), decisions.over_nodes(problem.purchase_costs.paid[0, 0])
            kept = ((plans * (price + ROUNDING)) @ masks.T).argmax(axis=1)
            is_broken = (plans @ cap.matrix.T > cap.upper).any(axis=1)
            plans = self.complete(np.where(is_broken[:, None] & masks.any(axis=0) & ~masks[kept], 0, plans))
        return plans

    def every_plan(self, max_plans: int) -> Floats | None:
        """List all the plans that the caps allow, or return None if there are more than `max_plans`."""
        plans, max_plans = self.lower[None], min(max_plans, _MAX_LISTED_CELLS // max(len(self.lower), 1))
        if not self.problem.is_integer[self.free].all() or (self.upper[self.free] >= max_plans).any():
            return None
        matrix, allowed = self.problem.cap_rows
        for decision in self.free:
            weights = matrix[:, [decision]].tocoo()
            slack = allowed[weights.row] + PLANNED_CAP.at(allowed[weights.row]) - plans @ matrix[weights.row].T
            fitting = (slack / weights.data.clip(1e-300)).min(axis=1, initial=(self.upper - self.lower)[decision])
            counts = np.floor(fitting).clip(0).astype(np.int64) + 1
            if counts.sum() > max_plans:
                return None
            plans = plans.repeat(counts, axis=0)
            plans[:, decision] += np.arange(len(plans)) - (counts.cumsum() - counts).repeat(counts)
        plans = self.complete(plans)
        return plans[self.allows(plans)]


def _useful_upper(evaluator: BatchEvaluator) -> Floats:
    """Bound each purchase by what alone could serve all the load. With nothing to sell, more gains nothing."""
    problem, blocks, merit_orders = evaluator.problem, evaluator.problem.blocks, evaluator.merit_orders
    upper = np.zeros(len(problem.is_integer))
    if merit_orders is None:
        return upper + np.inf
    bought = problem.decisions.over_nodes(problem.decisions.size > 0)
    largest = blocks.capacity(np.where(bought, problem.stated_upper.clip(max=_FINITE_STAND_IN), 0))
    enough = np.zeros(blocks.existing.shape)
    for distinct_year, fleet in zip(blocks.distinct_year.tolist(), blocks.fleet, strict=True):
        enough[fleet] = np.maximum(enough[fleet], merit_orders[distinct_year].sufficient_capacity(largest[fleet]))
    added = blocks.added.tocoo()
    adds = added.data > 0
    np.maximum.at(upper, added.col[adds], enough.ravel()[added.row[adds]] / added.data[adds])
    for measure in evaluator.goal.measures:
        paid = problem.outcome(measure).on_plan.tocoo()
        upper[paid.col[paid.data < 0]] = np.inf
    upper = np.where(problem.is_integer, np.ceil(upper), upper)
    return np.where(bought & (upper < _MAX_USEFUL), upper, np.inf)
