"""Judge a plan by its true dispatch, cheaply enough for a search.

Every block's relaxation is solved or bounded. A few blocks also get a true dispatch, and what that adds to their cost
and to its slope is added to the blocks that are most like them.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dgplan.arrays import Flags, Floats, Ints
from dgplan.engine.oracles.oracles import Enclosure
from dgplan.engine.oracles.weights import as_totals
from dgplan.engine.planning.planner import Planner
from dgplan.engine.solutions import Trial
from dgplan.engine.subproblem.complementarity import Effort
from dgplan.engine.subproblem.solver import Task
from dgplan.model.dispatch.template import Template
from dgplan.model.goal import EXPECTED_COST
from dgplan.model.outcomes import Totals
from dgplan.settings import Deadline
from dgplan.system.plan import Plan
from dgplan.tolerances import ROUNDING

_MAX_DISPATCHED_BLOCKS = 3
_UNIT_EFFORT = 60_000
_DISPATCH_OVERHEAD = 2000
"""Columns that a trial may dispatch where units are on or off, and what starting on a block costs in columns."""
_GAP_SHARE = 0.25
"""Of the gap: how far the oracles may leave a plan's relaxed cost open."""


def representatives(planner: Planner, plan: Plan, cost: Floats) -> Ints:
    """Return the block that stands for each: a medoid in year, and in capacities and `cost` under a plan."""
    problem, blocks = planner.problem, planner.problem.blocks
    count = _MAX_DISPATCHED_BLOCKS
    if problem.template.units:
        count = max(count, _UNIT_EFFORT // (problem.template.size + _DISPATCH_OVERHEAD))
    if len(blocks) <= count:
        return np.arange(len(blocks))
    year, capacity = blocks.first % blocks.of.shape[1], blocks.capacity(plan.amounts)[blocks.fleet]
    features = np.column_stack([year, np.nan_to_num(cost, posinf=0), capacity])
    features = features / np.maximum(np.abs(features).max(axis=0), ROUNDING)
    weight = problem.inputs.probability @ problem.outcome(EXPECTED_COST).on_blocks
    chosen, nearest = list[int](), np.full(len(blocks), np.inf)
    for _ in range(count):
        left = [weight @ np.minimum(nearest, np.abs(features - each).sum(axis=1)) for each in features]
        chosen.append(int(np.argmin(left)))
        nearest = np.minimum(nearest, np.abs(features - features[chosen[-1]]).sum(axis=1))
    return np.array([chosen[np.abs(features[chosen] - each).sum(axis=1).argmin()] for each in features])


def try_plan(
    planner: Planner,
    plan: Plan,
    standing_for: Ints,
    deadline: Deadline,
    may_win: Callable[[Totals], bool] = lambda relaxed: True,
) -> Trial:
    """Judge a plan. `standing_for` gives, for each block, the one whose true dispatch stands for its own.

    A plan whose relaxed totals fail `may_win` is judged by those alone.
    """
    template, blocks = planner.problem.template, planner.problem.blocks
    capacity = blocks.capacity(plan.amounts)[blocks.fleet]
    tasks = [Task(("cost", int(year), block), year, capacity[block]) for block, year in enumerate(blocks.distinct_year)]
    cost, unserved, shortfall, penalty = np.zeros((4, len(blocks)))
    slope, shortfall_slope = np.zeros((2, *capacity.shape))
    chosen, solved = np.unique(standing_for), np.arange(len(blocks))
    if enclosure := _enclosed(planner, plan, deadline):
        cost[:], slope[:], solved = enclosure.lower, enclosure.slope, chosen
    for block, answer in zip(solved, planner.cut_pool.run([tasks[each] for each in solved], deadline), strict=True):
        assert answer.cut
        cost[block], slope[block] = answer.cut.value[0], answer.cut.slope[0]
        if short := answer.feasibility_cut:
            cost[block], shortfall[block], shortfall_slope[block] = np.inf, short.value[0], short.slope[0]
    relaxed_cost, relaxed_slope = np.nan_to_num(cost, posinf=0), slope.copy()
    is_relaxed = bool(np.isfinite(cost).all()) and not may_win(Totals(cost[:, None], unserved[:, None]))
    if np.isfinite(cost).all() and not is_relaxed:
        effort = Effort(deadline=deadline, is_trial=True)
        answers = planner.cut_pool.run(
            [replace(tasks[each], want="dispatch", search=effort) for each in chosen], deadline
        )
        # A dispatch that the deadline cut short would misjudge the plan.
        deadline.check()
        for block, answer in zip(chosen, answers, strict=True):
            alike, dispatch = standing_for == block, answer.dispatch
            if dispatch is None or dispatch.x is None:
                cost[alike] = np.inf
                continue
            unserved[alike] = template.unserved @ dispatch.x
            if dispatch.slope is not None:
                added = template.costs[blocks.distinct_year[block]] @ dispatch.x - relaxed_cost[block]
                # While the same units run, a further one seems to be worth nothing. The relaxation knows better.
                added_slope = np.where(_counts_units(template), 0, dispatch.slope - relaxed_slope[block])
                if dispatch.penalty:
                    alike, penalty[block] = np.arange(len(blocks)) == block, dispatch.penalty
                    added += dispatch.penalty
                cost[alike] += np.maximum(added + (capacity[alike] - capacity[block]) @ added_slope, 0)
                slope[alike] += added_slope
    totals, added_by_truth = Totals(cost[:, None], unserved[:, None]), (cost - relaxed_cost, slope - relaxed_slope)
    return Trial(plan, totals, slope, shortfall, shortfall_slope, *added_by_truth, penalty.sum(), is_relaxed)


def _counts_units(template: Template) -> Flags:
    """Mark the capacities that are made of units of a stated size, which are on or off."""
    marked = np.zeros(template.capacities, dtype=bool)
    for group in template.units:
        marked[[group.capacity, group.nameplate]] = group.running is None
    return marked


def _enclosed(planner: Planner, plan: Plan, deadline: Deadline) -> Enclosure | None:
    """Bound every block's relaxation by the oracles. Return None if they do not serve, or some block cannot be run."""
    problem, blocks, gap = planner.problem, planner.problem.blocks, planner.settings.gap
    if not planner.cut_pool.oracles.serve(problem, gap):
        return None
    weight = np.abs(problem.inputs.probability @ problem.outcome(EXPECTED_COST).on_blocks)

    def weigh(enclosure: Enclosure) -> Floats | None:
        cost = problem.value_of(EXPECTED_COST, plan, as_totals(enclosure.upper))
        return np.asarray(weight) if weight @ enclosure.width > _GAP_SHARE * gap * abs(cost) else None

    capacity = blocks.capacity(plan.amounts)[blocks.fleet]
    enclosure = planner.cut_pool.enclose(blocks.distinct_year, capacity, weigh, deadline)
    return None if enclosure.is_infeasible else enclosure
