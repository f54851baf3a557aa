"""A good dispatch that keeps every switch of a large block, without the proof that a MILP would give."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from dgplan.arrays import Floats
from dgplan.engine.switching.one_store import choose_by_recursion, suits_recursion
from dgplan.engine.switching.settling import Settled, Settler
from dgplan.engine.switching.steps import Steps, Store
from dgplan.engine.switching.switches import Switches
from dgplan.engine.switching.tiers import search_tiers
from dgplan.engine.switching.windows import choose_by_windows
from dgplan.settings import Deadline, OutOfTimeError

_MAX_ROUNDS = 3
"""Of the recursion on each store."""
_WORTHWHILE_GAIN = 2e-4
"""Of the size of a dispatch's costs and credits. A round that gains less is the last."""


def search_switches(
    steps: Steps, by_step: Sequence[Switches], tiers: Sequence[Switches], sizes: Floats, deadline: Deadline
) -> Settled | None:
    """Return the best dispatch found by the deadline, if any. `sizes` bounds the size of each column.

    It starts from no basis, so that a block gets the same dispatch whatever was solved before it.
    """
    best = None
    with suppress(OutOfTimeError):
        for found in _dispatches(Settler(steps, by_step, tiers, sizes), deadline):
            if found and found.beats(best):
                best = found
    return best


def is_separable(steps: Steps) -> bool:
    """Test whether no row links steps, so that the best mode of each step is the best dispatch."""
    return not ((steps.span > 1) | steps.has_total).any()


def _dispatches(settler: Settler, deadline: Deadline) -> Iterator[Settled | None]:
    """Yield dispatches that keep every switch, the later ones mostly better."""
    steps, by_step = settler.steps, settler.by_step
    start = settler.relaxed(deadline)
    if start and any(each.broken(start.result.x).any() for each in settler.tiers):
        start = search_tiers(settler, start, deadline)
    if start is None:
        return
    if not any(each.broken(start.result.x).any() for each in by_step):
        yield settler.completed(start, deadline)
        return
    found = None
    if suits_recursion(steps, by_step):
        for found in _by_recursion(settler, start, deadline):
            yield found
    if found is None:
        yield settler.completed(start, deadline)
        choices = choose_by_windows(steps, by_step, start.result.x, start.result.dual, settler.sizes, deadline)
        # The windows may have taken hours' worth of gains up to the deadline, which one more solve secures.
        yield (found := settler.completed(settler.billed(choices, start.tiers, Deadline()), Deadline()))
    if found:
        yield settler.flipped(found, deadline)


def _by_recursion(settler: Settler, start: Settled, deadline: Deadline) -> Iterator[Settled]:
    """Yield ever better dispatches, by the recursion on each store in turn around the best so far."""
    steps, best = settler.steps, None
    stores: list[Store | None] = [*sorted(steps.stores, key=lambda each: -steps.program.upper[each.level].max())]
    links = ((steps.span > 1) | steps.has_total).sum()
    is_coupled = len(stores) > 1 or links > len(stores) * len(steps)
    for _ in range(_MAX_ROUNDS if is_coupled else 1):
        before = best
        for store in stores or [None]:
            near = (best or start).result
            choices = choose_by_recursion(steps, settler.by_step, store, near.x, near.dual, deadline)
            found = settler.completed(settler.billed(choices, (best or start).tiers, deadline), deadline)
            if found and found.beats(best):
                yield (best := found)
        if best is None or not best.beats(before, _WORTHWHILE_GAIN):
            return
