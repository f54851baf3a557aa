"""The model with a price on unserved energy. It is convex, so it gives candidates and bounds for the true dispatch."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.evaluation.fixed_plan import some_hours
from dgplan.engine.planning.planner import NoTruePlanError, Planner
from dgplan.errors import TimeLimitError
from dgplan.model.goal import Goal, RiskMeasure
from dgplan.model.outcomes import LinearOutcome
from dgplan.model.problem import Problem, Subproblems
from dgplan.model.structure.size import block_variables
from dgplan.system.plan import Plan

_MOST_SAMPLED_VARIABLES = 200_000
_MOST_HOURS = 3000
_FEWER_HOURS = 500


@dataclass(frozen=True)
class Proposal:
    """What a solve of the model gave. The bound is infinite where it has no plan."""

    plan: Floats | None
    bound: float
    stopped: bool = False


@dataclass
class _Credited(Problem):
    """Its costs are less by a fixed amount in each block and part."""

    credit: Floats | None = None

    def outcome(self, measure: RiskMeasure) -> LinearOutcome:
        outcome = super().outcome(measure)
        if self.credit is None or not outcome.is_money:
            return outcome
        return replace(outcome, constant=outcome.constant - outcome.on_blocks @ self.credit)


def propose(planner: Planner, goal: Goal, held: Plan | None, seconds: float) -> Proposal:
    deadline, planner.deadline = planner.deadline, planner.deadline.slice(seconds)
    try:
        found = planner.plan(goal, held)
    except NoTruePlanError as error:
        return Proposal(None, error.bound)
    except TimeLimitError:
        return Proposal(None, -np.inf, stopped=True)
    finally:
        planner.deadline = deadline
    if found is None:
        return Proposal(None, np.inf)
    return Proposal(found.plan.flat, found.bound, found.status == "time_limit")


def modelled(planner: Planner) -> Planner:
    """The planner itself, or one on the first hours of a sample too large to model, whose bounds prove nothing."""
    problem, system = planner.problem, planner.problem.inputs.system
    is_large = system.samples > _MOST_HOURS or block_variables(system) * len(problem.blocks) > _MOST_SAMPLED_VARIABLES
    if system.samples <= _FEWER_HOURS or not is_large:
        return planner
    return planner.on(some_hours(problem, slice(_FEWER_HOURS)), planner.stage)


def dearest(problem: Problem, *flows: str) -> Floats:
    """By operation: the highest price of a kWh among some flows, or 0."""
    template, hours = problem.template, problem.inputs.system.timeline.hours
    prices = [
        (template.costs[:, template.columns[name]] / hours).max(axis=(1, 2))
        for name in flows
        if name in template.columns
    ]
    return np.asarray(np.max([np.zeros(len(template.costs)), *prices], axis=0))


@contextmanager
def priced(planner: Planner, price: Floats, forgiven: Floats | None = None) -> Iterator[Planner]:
    """A planner that pays `price`, by operation, for each unserved kWh beyond those `forgiven`, by block and part.

    If no plan leaves more unserved than is forgiven, no plan costs more here than it truly does.
    """
    problem, template = planner.problem, planner.problem.template
    subproblems = Subproblems(problem.subproblems.distinct_years, problem.subproblems.stopwatch)
    subproblems.template = replace(template, costs=template.costs + price[:, None] * template.unserved)
    credit = None if forgiven is None else price[problem.blocks.distinct_year, None] * forgiven
    own = planner.on(
        _Credited(problem.decisions, subproblems, problem.blocks, problem.baseline, credit=credit), planner.stage
    )
    try:
        yield own
    finally:
        own.cut_pool.close()
