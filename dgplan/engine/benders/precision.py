"""How near a plan's bounds must be, where oracles give them, for the loop that asked to go on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.oracles.oracles import Enclosure, Weigh
from dgplan.engine.oracles.weights import as_totals, block_weights
from dgplan.engine.solutions import measure_vector
from dgplan.model.goal import Goal
from dgplan.model.problem import Problem
from dgplan.system.plan import Plan


@dataclass(frozen=True)
class Precision:
    """Both parts speak of measure vectors, in the master's units."""

    is_enough: Callable[[Floats, Floats], bool]
    """Takes the lower bounds and the upper."""
    weights: Floats
    """How much the distance between the bounds of each entry matters."""

    def weigher(self, problem: Problem, goal: Goal, plan: Plan, units: Floats) -> Weigh:
        objective = np.array([dict(goal.objective).get(measure, 0) for measure in goal.measures])
        weights = (self.weights / units)[:-1] + self.weights[-1] / units[-1] * objective

        def weigh(enclosure: Enclosure) -> Floats | None:
            lower, upper = as_totals(enclosure.upper - enclosure.width), as_totals(enclosure.upper)
            if self.is_enough(*(measure_vector(problem, goal, plan, each) / units for each in (lower, upper))):
                return None
            weighed = (pair for pair in zip(weights, goal.measures, strict=True) if pair[0])
            return np.asarray(
                sum(weight * block_weights(problem, each, plan, lower, upper) for weight, each in weighed)
            )

        return weigh


ANY_BOUNDS = Precision(lambda lower, upper: True, np.ones(1))
"""Solves only the blocks that have no bounds at all."""
