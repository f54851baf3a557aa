"""A plan's dispatch from the oracles' mixes, once every scenario's cost is known closely enough."""

from contextlib import suppress

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.oracles.mixed_dispatch import MixedDispatch, mixed_dispatch
from dgplan.engine.oracles.oracles import Enclosure
from dgplan.engine.oracles.weights import as_totals
from dgplan.engine.planning.planner import Planner
from dgplan.model.goal import EXPECTED_COST
from dgplan.settings import OutOfTimeError
from dgplan.system.plan import Plan

_MAX_EXACT_BLOCKS = 16
"""Up to here each block gets its own cheapest dispatch, which takes little longer."""


def dispatch_by_mixes(planner: Planner, plan: Plan, gap_share: float) -> dict[int, MixedDispatch]:
    """Return the blocks that mixes can run. Each scenario is held to a share of the gap, whatever its weight."""
    problem, pool = planner.problem, planner.cut_pool
    blocks = problem.blocks
    if len(blocks) <= _MAX_EXACT_BLOCKS or not pool.oracles.serve(problem, planner.settings.gap):
        return {}
    outcome, capacity = problem.outcome(EXPECTED_COST), blocks.capacity(plan.amounts)[blocks.fleet]

    def weigh(enclosure: Enclosure) -> Floats | None:
        cost = outcome.values(plan.flat, as_totals(enclosure.upper))
        excess = (
            outcome.on_blocks @ enclosure.width / np.maximum(gap_share * planner.settings.gap * np.abs(cost), 1e-300)
        )
        if (excess <= 1).all():
            return None
        return np.asarray((excess * (excess > 1) / np.abs(cost).clip(1e-300)) @ outcome.on_blocks)

    with suppress(OutOfTimeError):
        pool.enclose(blocks.distinct_year, capacity, weigh, planner.deadline)
    return mixed_dispatch(pool.oracles, problem.template, blocks.distinct_year, capacity)
