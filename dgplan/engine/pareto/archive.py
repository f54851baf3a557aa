"""The plans on the fronts of cost against unserved energy, among all that have been evaluated."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.case.sections.risk import Outcome
from dgplan.engine.evaluation.batch_evaluator import BatchEvaluator
from dgplan.model.goal import Objective, RiskMeasure
from dgplan.settings import Deadline
from dgplan.tolerances import ROUNDING


def blend(of: Outcome, beta: float, alpha: float, weight: float = 1.0) -> Objective:
    """Return weight x (beta x mean + (1 - beta) x CVaR)."""
    terms = (RiskMeasure("expected", of), weight * beta), (RiskMeasure("cvar", of, alpha), weight * (1 - beta))
    return tuple(term for term in terms if term[1])


def non_dominated(objectives: Floats) -> Ints:
    """Return the rows that no other dominates, cheapest first. Of rows that differ by rounding alone, one is kept."""
    if not len(objectives):
        return np.zeros(0, dtype=np.int64)
    cost, unserved = objectives.T
    order = np.lexsort((unserved, cost))
    least = np.minimum.accumulate(unserved[order])
    order = order[np.append(True, unserved[order][1:] < least[:-1] * (1 - ROUNDING) - ROUNDING)]
    return np.asarray(order[np.append(np.diff(cost[order]) > ROUNDING * np.abs(cost[order][1:]), True)])


def hypervolume(front: Floats, reference: Floats) -> float:
    """Compute the area that a front, cheapest first, dominates below a reference point."""
    cost, unserved = np.minimum(front, reference).T
    return float(np.diff(cost, append=reference[0]) @ (reference[1] - unserved))


@dataclass
class Archive:
    """Keeps the flat plans that are within the risk limits and on the front of some beta."""

    evaluator: BatchEvaluator
    betas: Sequence[float]
    plans: Floats = field(init=False)
    measures: Floats = field(init=False)

    def __post_init__(self) -> None:
        self.plans = np.zeros((0, len(self.evaluator.problem.is_integer)))
        self.measures = np.zeros((0, len(self.evaluator.goal.measures) + 1))

    def objectives(self, measures: Floats, beta: float) -> Floats:
        """Return each plan's two objectives: cost, then unserved energy."""
        column, alpha = self.evaluator.goal.measures.index, self.evaluator.problem.inputs.case.risk.alpha
        both = blend("cost", beta, alpha), blend("unserved", beta, alpha)
        return np.column_stack([sum(weight * measures[:, column(each)] for each, weight in terms) for terms in both])

    def offer(self, plans: Floats, deadline: Deadline | None = None) -> Floats:
        """Evaluate some plans, keep those on a front, and return the risk measures of all."""
        measures = self.evaluator.measures(plans, deadline)
        is_feasible = self.evaluator.violation(measures) == 0
        plans, known = np.vstack([self.plans, plans[is_feasible]]), np.vstack([self.measures, measures[is_feasible]])
        kept = np.unique(np.concatenate([non_dominated(self.objectives(known, beta)) for beta in self.betas]))
        self.plans, self.measures = plans[kept], known[kept]
        return measures

    def front(self, beta: float) -> tuple[Floats, Floats]:
        """Return one beta's plans and their objectives, cheapest first."""
        objectives = self.objectives(self.measures, beta)
        rows = non_dominated(objectives)
        return self.plans[rows], objectives[rows]
