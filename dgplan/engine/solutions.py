"""The forms that a plan takes as it is solved, and its risk measures under a goal.

A `Candidate` has totals, a `Solution` has its final dispatch and its proof too, and the `Assessment` of
dgplan.results is a solution whose figures the independent check has recomputed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from dgplan.arrays import Floats
from dgplan.model.goal import Goal
from dgplan.model.outcomes import Totals
from dgplan.model.problem import Problem
from dgplan.system.plan import Plan
from dgplan.tolerances import MASTER_LIMIT, Tolerance, is_kept

Status = Literal["optimal", "unproved", "time_limit", "evaluated"]

Flows = Mapping[str, Floats]
"""One year's dispatch, by the model's names for its variables, each in its own shape."""


@dataclass(frozen=True)
class Candidate:
    """A plan with totals that some dispatch of it reaches. That dispatch may still break a complementarity pair."""

    plan: Plan
    totals: Totals
    schedules: Mapping[int, Floats] = field(default_factory=dict)
    """That dispatch, by schedule, where it is not simply each block's cheapest."""
    least_totals: Totals | None = None
    """Where oracles gave the totals: what no dispatch of the plan can beat."""


@dataclass(frozen=True)
class Trial:
    """A plan that a search has judged by its true dispatch, which may be estimated from a few of its blocks."""

    plan: Plan
    totals: Totals
    slope: Floats
    """Of each block's cost in its capacities. It holds only near the plan."""
    shortfall: Floats
    shortfall_slope: Floats
    """Each block's feasibility cut, which is zero where its relaxation can be run."""
    added: Floats
    added_slope: Floats
    """What the true dispatch adds to each block's relaxed cost, and to its slope."""
    penalty: float = 0.0
    """What its costs include for passing yearly limits that its whole units cannot keep."""
    is_relaxed: bool = False
    """Whether it was given up on its relaxed totals, which it then has."""


@dataclass(frozen=True)
class MasterResult:
    """The incumbent and the lower bound that solving the model for one goal gave."""

    best: Candidate | None
    bound: float
    """Infinite where no plan exists."""
    stopped: bool = False
    """Whether time ran out."""
    largest: Floats = field(default_factory=lambda: np.zeros(0))
    """For each decision of the flat plan, the greater of its amounts in the incumbent and the master's last plan."""
    units: Floats = field(default_factory=lambda: np.ones(1))
    """The master's unit of each entry of the measure vector."""
    is_searched: bool = False
    """Whether the plan then came from a search by true cost, so that the master gave only the bound."""


@dataclass(frozen=True)
class Solution:
    """A plan with its final dispatch, and what is proved about it."""

    plan: Plan
    totals: Totals
    flows: Sequence[Flows | None]
    """By schedule. None where the plan cannot be run."""
    objective: float = np.nan
    bound: float = -np.inf
    status: Status = "evaluated"
    method: str = "fixed"
    excess: float = 0.0
    """How far above their least the blocks' costs may be in all, where a search for a dispatch was cut short."""


def measure_vector(problem: Problem, goal: Goal, plan: Plan, totals: Totals) -> Floats:
    """Return the goal's risk measures, and last its objective. All are infinite for a plan that cannot be run."""
    if not (np.isfinite(totals.cost).all() and np.isfinite(totals.unserved).all()):
        return np.full(len(goal.measures) + 1, np.inf)
    values = {measure: problem.value_of(measure, plan, totals) for measure in goal.measures}
    return np.array([*values.values(), sum(weight * values[measure] for measure, weight in goal.objective)])


def limit_vector(goal: Goal) -> Floats:
    """Return the upper limit on each entry of `measure_vector`."""
    upper = np.full(len(goal.measures) + 1, np.inf)
    for each in goal.risk_limits:
        position = goal.measures.index(each.measure)
        upper[position] = min(upper[position], each.upper)
    return upper


def keeps(
    measures: Floats, risk_limits: Floats, tolerance: Tolerance = MASTER_LIMIT, units: Floats | float = 1.0
) -> bool:
    """Test whether every risk measure is within its limit."""
    return bool(is_kept(measures, risk_limits, tolerance, units).all())
