"""A search for the tier in which each month's charge should end, where later tiers are cheaper."""

import numpy as np

from dgplan.engine.switching.settling import Settled, Settler
from dgplan.engine.switching.switches import OPEN
from dgplan.settings import Deadline


def search_tiers(settler: Settler, start: Settled, deadline: Deadline) -> Settled | None:
    """Return the best dispatch found that fills its tiers in order. The steps' switches stay as in `start`.

    The year is run at the price of each tier in turn. A charge that ends in the same tier every time is settled.
    Each of the others is tried in every tier that it ended in, one charge at a time, since a store couples the months.
    """
    is_skipped = np.array([each.broken(start.result.x)[0] for each in settler.tiers])
    last = np.array([each.options - 1 for each in settler.tiers])
    trials = [
        settler.billed(start.by_step, np.where(is_skipped, np.minimum(tier, last), OPEN), deadline)
        for tier in range(last[is_skipped].max(), -1, -1)
    ]
    # Banks are seldom all full or all empty, so the relaxed flows give a start too.
    reached = settler.tiers_reached(start.result.x, deadline)
    trials.append(settler.billed(start.by_step, np.where(is_skipped, reached, OPEN), deadline))
    if not (found := [each for each in trials if each]):
        return None
    best = min(found, key=lambda each: each.cost)
    for charge, ends in enumerate(np.array([each.tiers for each in found]).T):
        for tier in np.setdiff1d(ends, best.tiers[charge]):
            tiers = best.tiers.copy()
            tiers[charge] = tier
            trial = settler.solve(start.by_step, tiers, deadline)
            if trial and trial.beats(best):
                best = trial
    return best
