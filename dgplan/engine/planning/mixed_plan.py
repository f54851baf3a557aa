"""A plan's dispatch from the oracles' mixes, once every scenario's cost is known closely enough."""

from dataclasses import replace

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.oracles.mixed_dispatch import MixedDispatch, mixed_dispatch
from dgplan.engine.oracles.oracles import Enclosure
from dgplan.engine.oracles.weights import as_totals
from dgplan.engine.planning.planner import Planner
from dgplan.model.goal import EXPECTED_COST
from dgplan.settings import OutOfTimeError
from dgplan.system.plan import Plan
from dgplan.tolerances import ROUNDING, narrowed_gap

_MAX_EXACT_BLOCKS = 16
"""Up to here each block gets its own cheapest dispatch, which takes little longer."""
_MAX_FULLEST_BLOCKS = 60
"""The same where outages set out from the levels, which a mix leaves only near their fullest."""
_REBILLED_GAPS = 30
"""Times the gap: what a mix's true bill may add. Nearly all of that is the error of the relaxation's bill."""


def dispatch_by_mixes(planner: Planner, plan: Plan, gap_share: float, is_rough: bool) -> dict[int, MixedDispatch]:
    """Return the blocks that mixes can run. Each scenario is held to a share of the gap, whatever its weight.

    A rough dispatch takes any mix whose bill can be made true.
    """
    problem, pool = planner.problem, planner.cut_pool
    blocks = problem.blocks
    # Blocks that the search never solved may take about as long as the search did.
    most = _MAX_FULLEST_BLOCKS if problem.template.levels.size else _MAX_EXACT_BLOCKS
    # Under a bank of credit, a block's own dispatch mostly takes a search.
    has_bank = any(each.export and each.export.carry for each in problem.inputs.case.tariffs.values())
    can_be_exact = len(blocks) <= most and not has_bank and planner.deadline.remaining > planner.deadline.elapsed
    # A mix of whole units is not whole.
    if can_be_exact or problem.template.units or not pool.oracles.serve(problem, planner.settings.gap):
        return {}
    outcome, capacity = problem.outcome(EXPECTED_COST), blocks.capacity(plan.amounts)[blocks.fleet]
    baseline, nothing = planner.warm_start.baseline, np.inf
    if baseline and planner.settings.follows_gain and plan.amounts.any() and not baseline.totals.failing.any():
        nothing = float(outcome.values(baseline.plan.flat, baseline.totals) @ problem.inputs.probability)

    def weigh(enclosure: Enclosure) -> Floats | None:
        cost = outcome.values(plan.flat, as_totals(enclosure.upper))
        gap = narrowed_gap(planner.settings.gap, float(cost @ problem.inputs.probability), nothing)
        cost = np.abs(cost) + ROUNDING
        error = outcome.on_blocks @ enclosure.width / cost
        is_loose = error > gap_share * gap
        return np.asarray((is_loose * error / cost) @ outcome.on_blocks) if is_loose.any() else None

    years = blocks.distinct_year
    most_rebilled = np.inf if is_rough else _REBILLED_GAPS * planner.settings.gap
    try:
        pool.enclose(years, capacity, weigh, planner.deadline)
    except OutOfTimeError:
        width = pool.enclose(years, capacity, lambda enclosure: None, planner.deadline.overtime()).width
        mixed = mixed_dispatch(pool.oracles, problem.template, years, capacity, np.inf)
        return {block: replace(each, left_open=float(width[block])) for block, each in mixed.items()}
    return mixed_dispatch(pool.oracles, problem.template, years, capacity, most_rebilled)
