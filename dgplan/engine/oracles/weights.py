"""How much each block's bounds matter to a risk measure."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.economics.risk_measures import value_at_risk
from dgplan.model.goal import RiskMeasure
from dgplan.model.outcomes import Totals
from dgplan.model.problem import Problem
from dgplan.system.plan import Plan

_OUTSIDE_TAIL = 0.01
"""Of its probability. A scenario outside the tail counts a little, so that some block can always be chosen."""


def as_totals(cost: Floats) -> Totals:
    return Totals(cost[:, None], np.zeros((len(cost), 1)))


def block_weights(problem: Problem, measure: RiskMeasure, plan: Plan, lower: Totals, upper: Totals) -> Floats:
    """Estimate how far a risk measure's bounds close for each unit by which a block's do."""
    outcome, chance = problem.outcome(measure), problem.inputs.probability
    low, high = outcome.values(plan.flat, lower), outcome.values(plan.flat, upper)
    if measure.statistic == "expected":
        counts = np.ones(len(chance), dtype=bool)
    elif measure.statistic == "worst":
        counts = high >= low[chance > 0].max()
    else:
        counts = high >= value_at_risk(low, chance, measure.alpha)
        if measure.statistic == "var":
            counts &= low <= value_at_risk(high, chance, measure.alpha)
    weight = chance * counts / max(float(chance @ counts), np.finfo(float).tiny) + _OUTSIDE_TAIL * chance
    return np.asarray(np.abs(weight @ outcome.on_blocks))
