"""Good counts of running units for a long block, without the proof that a MILP would give."""

from dataclasses import replace

from dgplan.engine.commitment.block import Run, cheapest
from dgplan.engine.commitment.limits import Limited, LimitSearch
from dgplan.engine.commitment.modes import Commitment
from dgplan.engine.commitment.peaks import with_best_peaks
from dgplan.engine.switching.steps import Store, pooled
from dgplan.settings import Deadline

_PRICE_PRECISION = 1.1
_QUICK_PRICE_PRECISION = 1.6
"""The factor to which the price of a yearly limit is found."""
_MAX_ROUNDS = 3
_WORTHWHILE_GAIN = 2e-4
"""Of a dispatch's cost. A round that gains less is the last."""


def search_counts(commitment: Commitment, deadline: Deadline, is_quick: bool) -> Limited:
    """Return the best dispatch found. The first is sought even after the deadline, since there is no other."""
    block, stores, x = commitment.block, commitment.stores, commitment.relaxed.x
    store = pooled(stores) if len(stores) > 1 else next(iter(stores), None)
    limits = LimitSearch(commitment, lambda prices: commitment.counts(store, x, prices))
    found = limits.search(_QUICK_PRICE_PRECISION if is_quick else _PRICE_PRECISION, deadline)
    best = found.run or block.run(block.rounded_up(x))
    if best is None:
        return found
    best = with_best_peaks(commitment, best, lambda near: commitment.counts(store, near, found.prices), deadline)
    for _ in range(commitment.holds_flows * (1 if is_quick else _MAX_ROUNDS)):
        before, best = best, _improved(commitment, best, found, deadline)
        if before.cost - best.cost <= _WORTHWHILE_GAIN * abs(best.cost):
            break
    # Where no limit has a price, the best dispatch's own duals give the slopes.
    return replace(found, run=best, priced=found.priced if found.prices.any() else best, penalty=0.0)


def _improved(commitment: Commitment, best: Run, found: Limited, deadline: Deadline) -> Run:
    """Choose the counts again for each store in turn, with the other flows as they are in the best dispatch."""
    stores: list[Store | None] = [*commitment.stores] or [None]
    for store in stores:
        if deadline.remaining:
            best = cheapest(best, commitment.block.run(commitment.counts(store, best.x, found.prices))) or best
    return best
