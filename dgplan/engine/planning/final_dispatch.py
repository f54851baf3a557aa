"""The dispatch that is reported for a plan. Unlike the master's, it keeps every complementarity pair."""

from collections.abc import Sequence

import numpy as np

from dgplan.engine.oracles.mixed_dispatch import MixedDispatch
from dgplan.engine.planning.mixed_plan import dispatch_by_mixes
from dgplan.engine.planning.planner import Planner
from dgplan.engine.solutions import Candidate, Flows, Solution
from dgplan.engine.subproblem.complementarity import Dispatch, Effort, break_ties, restrict_cost, violated_pairs
from dgplan.engine.subproblem.fullest import never_lower, refilled
from dgplan.engine.subproblem.solver import Task
from dgplan.errors import TimeLimitError
from dgplan.model.dispatch.template import Template
from dgplan.model.master.block import block_program
from dgplan.model.outcomes import Totals
from dgplan.model.problem import Problem
from dgplan.settings import Deadline, OutOfTimeError
from dgplan.system.plan import Plan

DISPATCH_GAP_SHARE = 0.1
"""The share of the gap that a dispatch with binaries may use up, so that it seldom reopens a closed gap."""
_FOUND_PLAN_SHARE = 1.0
_BASELINE_SHARE = 0.005
"""Of the gap: how far above its least a scenario's cost may be under mixed dispatches. A plan that was found is itself
good only to the gap. The baseline comes before any gain is known, and the gain may be a small share of it."""
_TIME_SHARE = 0.25
"""The share of the remaining time for which binaries are searched. Several plans may yet need a dispatch."""
_MAX_SECONDS = 45.0
_MIN_SECONDS = 2.0
"""The search gets this long even after the time limit, since without a dispatch there is no result."""


def dispatch_plan(planner: Planner, plan: Plan) -> Solution:
    """Dispatch a plan by solving each schedule on its own. A shared one is run at its first block's prices."""
    gap_share = DISPATCH_GAP_SHARE if plan.amounts.any() else _BASELINE_SHARE
    return solution_of(planner.problem, plan, _dispatch_schedules(planner, plan, gap_share))


def dispatch_unready(planner: Planner, plan: Plan) -> Solution:
    """Dispatch a plan that cannot carry every outage. It keeps all the reserve that helps."""
    return solution_of(planner.problem, plan, _dispatch_schedules(planner, plan, None, keeps_what_it_can=True))


def dispatch_candidate(planner: Planner, candidate: Candidate) -> Sequence[Dispatch | MixedDispatch]:
    """Return a candidate's dispatch by schedule. Shared schedules were chosen for the goal, so they are kept.

    A block with too many binaries takes the first dispatch that it finds, since a search of plans usually follows.
    """
    if not planner.problem.is_shared:
        # A mix can match totals that came from mixes. It could cost more than exact ones, and break a limit.
        gap_share = _FOUND_PLAN_SHARE if candidate.least_totals else None
        return _dispatch_schedules(planner, candidate.plan, gap_share, is_rough=True)
    template, blocks = planner.problem.template, planner.problem.blocks
    capacity, dispatch = blocks.capacity(candidate.plan.amounts), []
    for schedule, members in enumerate(blocks.members):
        costs = template.costs[blocks.distinct_year[members]]
        program = block_program(template, blocks.distinct_year[members[0]], capacity[blocks.fleets[schedule]], costs[0])
        x = candidate.schedules[schedule]
        if template.levels.size:
            program = never_lower(template, program, x)
        x = break_ties(template, program, costs, x)
        violated = violated_pairs(template, x)
        if template.levels.size and not len(violated):
            x = refilled(template, restrict_cost(program, costs, x), [], x)
        dispatch.append(Dispatch(None if len(violated) else x, violated))
    return dispatch


def _dispatch_schedules(
    planner: Planner, plan: Plan, gap_share: float | None, is_rough: bool = False, keeps_what_it_can: bool = False
) -> list[Dispatch | MixedDispatch]:
    """Return each schedule's cheapest dispatch; under `last_resort`, the cheapest of those that shed least."""
    blocks, sheds_last = planner.problem.blocks, planner.problem.inputs.case.unserved == "last_resort"
    capacity = blocks.capacity(plan.amounts)
    distinct_years = blocks.distinct_year[[members[0] for members in blocks.members]]
    mixed = {} if gap_share is None else dispatch_by_mixes(planner, plan, gap_share, is_rough)
    seconds = max(min(_TIME_SHARE * planner.deadline.remaining, _MAX_SECONDS), _MIN_SECONDS) / len(blocks)
    deadline = Deadline(max(planner.deadline.remaining, _MIN_SECONDS))
    effort = Effort(DISPATCH_GAP_SHARE * planner.settings.gap, seconds, deadline, is_rough=is_rough)
    tasks = [
        Task(
            ("unserved" if sheds_last else "cost", int(distinct_year), schedule),
            distinct_year,
            capacity[fleets] if len(fleets) > 1 else capacity[fleets[0]],
            "last_resort" if sheds_last else "dispatch",
            starts=planner.cut_pool.oracles.nearest(int(distinct_year), capacity[fleets[0]], capacity),
            search=effort,
            keeps_what_it_can=keeps_what_it_can,
        )
        for schedule, (distinct_year, fleets) in enumerate(zip(distinct_years, blocks.fleets, strict=True))
        if schedule not in mixed
    ]
    try:
        solved = (
            answer.dispatch or Dispatch(None) for answer in planner.cut_pool.run(tasks, planner.deadline.overtime())
        )
    except OutOfTimeError:
        raise TimeLimitError(
            "The time limit came before a plan was dispatched, so there is no answer yet. Give it longer."
        ) from None
    return [mixed[schedule] if schedule in mixed else next(solved) for schedule in range(len(blocks.members))]


def solution_of(problem: Problem, plan: Plan, dispatch: Sequence[Dispatch | MixedDispatch]) -> Solution:
    """Total the cost and unserved energy of a dispatch by schedule. They are infinite for a block that has none."""
    template, blocks = problem.template, problem.blocks
    cost, unserved = np.full((2, len(blocks), template.samples), np.inf)
    for block, (distinct_year, schedule) in enumerate(zip(blocks.distinct_year, blocks.schedule, strict=True)):
        if (x := dispatch[schedule].x) is not None:
            cost[block] = template.samples * template.by_sample(template.costs[distinct_year] * x)
            unserved[block] = template.samples * template.by_sample(template.unserved * x)
    flows = [_flows(template, each) for each in dispatch]
    return Solution(plan, Totals(cost, unserved), flows, excess=sum(each.excess for each in dispatch))


def _flows(template: Template, dispatch: Dispatch | MixedDispatch) -> Flows | None:
    if isinstance(dispatch, MixedDispatch):
        return dispatch
    return None if dispatch.x is None else template.named(dispatch.x)
