"""Good counts of running units for a long block, without the proof that a MILP would give."""

from dataclasses import replace

from dgplan.arrays import Ints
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
    stores, x = commitment.stores, commitment.relaxed.x
    store = pooled(stores) if len(stores) > 1 else next(iter(stores), None)
    limits = LimitSearch(commitment, lambda prices: commitment.counts(store, x, prices))
    found = limits.search(_QUICK_PRICE_PRECISION if is_quick else _PRICE_PRECISION, deadline)
    # With many small units, or lines that bind, rounding the relaxation may do better than the recursion.
    is_whole = found.run and commitment.has_every_mode and not commitment.ignores_lines
    best = found.run if is_whole else cheapest(found.run, limits.rounded_up())
    if best is None:
        return found

    def settle(counts: Ints) -> Run | None:
        return limits.run(counts, found.prices)

    best = with_best_peaks(
        commitment, best, lambda near: commitment.counts(store, near, found.prices), settle, deadline
    )
    # Each store in turn is freed, with the other flows as they are in the best dispatch.
    turns: list[Store | None] = [*stores] or [None]
    for _ in range(commitment.holds_flows * (1 if is_quick else _MAX_ROUNDS)):
        before = best
        for turn in turns if deadline.remaining else ():
            best = cheapest(best, settle(commitment.counts(turn, best.x, found.prices))) or best
        if before.cost - best.cost <= _WORTHWHILE_GAIN * abs(best.cost):
            break
    # Where no limit has a price, the best dispatch's own duals give the slopes.
    return replace(found, run=best, priced=found.priced if found.prices.any() else best, penalty=0.0)
