"""A good dispatch that keeps every switch of a large block, without the proof that a MILP would give."""

import math
from collections.abc import Iterator
from contextlib import suppress

from dgplan.engine.switching.one_store import choose_by_recursion, suits_recursion
from dgplan.engine.switching.settling import Settled, Settler
from dgplan.engine.switching.steps import Steps, Store, pooled
from dgplan.engine.switching.switches import step_switches
from dgplan.engine.switching.tiers import search_tiers
from dgplan.engine.switching.windows import choose_by_windows
from dgplan.settings import Deadline, OutOfTimeError

_MAX_ROUNDS = 3
"""Of the recursion on each store."""
_WORTHWHILE_GAIN = 2e-4
"""Of the size of a dispatch's costs and credits. A round that gains less is the last."""


def search_switches(
    settler: Settler, deadline: Deadline, is_quick: bool = False, seconds: float = math.inf
) -> Settled | None:
    """Return the best dispatch found by the deadline, if any.

    A MILP is rolled for `seconds` at most. A quick search rolls no MILP and repeats no recursion.
    """
    best = None
    with suppress(OutOfTimeError):
        for found in _dispatches(settler, deadline, is_quick, seconds):
            best = _better(best, found)
    return best


def is_exact(steps: Steps) -> bool:
    """Test whether no row links the steps and all their modes are solved, so that the search finds the optimum."""
    is_linked = (~steps.is_own | steps.has_total).any()
    return not is_linked and suits_recursion(steps, step_switches(steps.template, len(steps)), None)


def is_coupled(steps: Steps) -> bool:
    """Test whether steps are linked by more than one store, so that the recursion depends on where it starts."""
    return bool((~steps.is_own | steps.has_total).sum() > len(steps) * min(len(steps.stores), 1))


def _dispatches(settler: Settler, deadline: Deadline, is_quick: bool, seconds: float) -> Iterator[Settled | None]:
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
    stores: list[Store | None] = [*sorted(steps.stores, key=lambda each: -each.upper.max())] or [None]
    best, is_plain = None, not is_coupled(steps)
    if suits := suits_recursion(steps, by_step, stores[0]):
        whole = pooled(steps.stores) if steps.stores else None
        first = whole if suits_recursion(steps, by_step, whole) else stores[0]
        yield (best := _by_recursion(settler, first, start, deadline))
        if best and is_plain:
            return
    yield (dived := settler.completed(start, deadline))
    best = _better(best, dived)
    if best is None or not (suits or is_quick):
        choices = choose_by_windows(
            steps, by_step, start.result.x, start.result.dual, settler.sizes, deadline.slice(seconds)
        )
        # The windows stop at the deadline, and one more solve keeps what they have gained.
        best = _better(best, settler.completed(settler.billed(choices, start.tiers, Deadline()), Deadline()))
        yield best
    if best and not (suits and is_quick):
        yield from _improved(settler, stores if suits else [], best, deadline)


def _improved(settler: Settler, stores: list[Store | None], best: Settled, deadline: Deadline) -> Iterator[Settled]:
    """Yield ever better dispatches, by the recursion on each store in turn around the best so far."""
    for _ in range(_MAX_ROUNDS):
        before = best
        for store in stores:
            found = _by_recursion(settler, store, best, deadline)
            if found and found.beats(best):
                yield (best := found)
        found = settler.flipped(best, deadline)
        if found and found.beats(best):
            yield (best := found)
        if not best.beats(before, _WORTHWHILE_GAIN):
            return


def _by_recursion(settler: Settler, store: Store | None, near: Settled, deadline: Deadline) -> Settled | None:
    choices = choose_by_recursion(settler.steps, settler.by_step, store, near.result.x, near.result.dual, deadline)
    return settler.completed(settler.billed(choices, near.tiers, deadline), deadline)


def _better(best: Settled | None, other: Settled | None) -> Settled | None:
    return other if other and other.beats(best) else best
