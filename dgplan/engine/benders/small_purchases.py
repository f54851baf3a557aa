"""Drop purchases that are too small to order, or merge them into their neighbours, where the gap allows.

A loop that stops within a gap leaves some. The master decides what takes their place: it knows the tree, the network,
the caps and the risk limits, and its cuts tell without an evaluation when the gap would not hold.
"""

from copy import copy

import numpy as np

from dgplan.arrays import Floats
from dgplan.engine.benders.state import Benders, Iterate
from dgplan.engine.benders.var_heuristics import fix_tails
from dgplan.engine.solutions import keeps
from dgplan.system.plan import Plan
from dgplan.system.small_purchases import SmallPurchases
from dgplan.tolerances import MASTER_GAP, allowed_gap

_THRESHOLD_SHARES = (1.0, 0.25, 0.05)
"""Where the gap does not let every small purchase go, it may still let the smallest."""
_MAX_EVALUATIONS = 2
_MERGE_ROOM = 2.0
"""Times what is dropped of its kind: how far a purchase may move. A kW in another year or place may be worth less."""
_LIMIT_ROOM = 0.01
"""The share by which any purchase may also move, to keep a risk limit."""
_MEAN_WEIGHT = 1e-3
"""On the expected cost, which decides for the futures that the objective does not weigh."""


def without_small_purchases(main: Benders, best: Iterate) -> Iterate:
    """Return a plan with fewer small purchases that keeps the limits and is within the gap, or else `best`."""
    if not _is_within_gap(main, best.measures[-1]):
        return best
    small = SmallPurchases.of(best.candidate.plan, main.master.scales.capacity, main.lower[main.master.plan])
    # Cuts underestimate, so the master aims below each limit.
    aim, evaluations = (main.risk_limits + np.minimum(best.measures, main.risk_limits)) / 2, 0
    for share in _THRESHOLD_SHARES:
        while small.below(share).any() and evaluations < _MAX_EVALUATIONS:
            if (x := _merged(main, best, small, share, aim)) is None:
                break
            merged, evaluations = main.evaluate_solution(x), evaluations + 1
            # Ties go to the lowest expected cost, so that too is held to the gap.
            is_dearer = merged.measures[0] - best.measures[0] > allowed_gap(
                best.measures[0], main.widest_gap, MASTER_GAP
            )
            if is_dearer or not _is_within_gap(main, merged.measures[-1]):
                break
            if keeps(merged.measures, main.risk_limits):
                return merged
            aim = aim - np.maximum(merged.measures - main.risk_limits, 0)
    return best


def _is_within_gap(main: Benders, objective: float) -> bool:
    return bool(np.isfinite(objective) and objective - main.bound <= main.tolerance(objective))


def _merged(main: Benders, best: Iterate, small: SmallPurchases, share: float, aim: Floats) -> Floats | None:
    """Solve the master near a plan, without its small purchases. Return None if even the cuts leave the gap."""
    master, plan, is_dropped = main.master, best.candidate.plan, small.below(share)
    kept = Plan.from_flat(plan.decisions, np.where(is_dropped, 0, plan.flat)).with_builds().flat
    room = _MERGE_ROOM * small.total_by_kind(is_dropped)
    if np.isfinite(aim).any():
        room = room + _LIMIT_ROOM * kept
    room = np.where((kept > 0) & ~main.problem.is_integer, room, 0)
    near = copy(main)
    near.lower, near.upper = main.lower.copy(), main.upper.copy()
    fix_tails(near, best.candidate)
    least = np.maximum(kept - room, np.minimum(kept, share * small.threshold))
    near.lower[master.plan] = np.maximum(least, main.lower[master.plan])
    near.upper[master.plan] = np.minimum(kept + room, main.upper[master.plan])
    near.upper[master.measures] = aim
    near.cost = main.cost.copy()
    near.cost[master.measures[0]] += _MEAN_WEIGHT
    solution = near.solve_relaxation(near.lower, near.upper)
    return solution.x if solution.found and _is_within_gap(main, solution.x[master.measures[-1]]) else None
