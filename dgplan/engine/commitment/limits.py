"""Counts of running units that keep the limits on a year's totals, by a search for the price of each limit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.commitment.block import Run, cheapest, without_rows
from dgplan.engine.commitment.modes import Commitment
from dgplan.lp.program import Program
from dgplan.settings import Deadline
from dgplan.tolerances import FEASIBILITY

_PRICE_RANGE = 16
"""A limit's price lies between the typical price over this and the dearest price times this."""
_MAX_ROUNDS = 14
_MARGIN = 3e-3
"""Of a limit. A plan that passes it is judged to pass it by this much more, so that the next plan lands inside."""


@dataclass(frozen=True)
class Limited:
    """What a search for the limits' prices found."""

    run: Run | None
    """The best dispatch that keeps the limits."""
    priced: Run | None
    """The cheapest dispatch with the limits priced and not enforced, whose duals give a plan's slopes."""
    prices: Floats
    penalty: float = 0.0
    """What `priced` passes the limits by, at those prices, where no dispatch keeps them."""


@dataclass(frozen=True)
class LimitSearch:
    commitment: Commitment
    choose: Callable[[Floats], Ints]
    """Gives the counts under some prices of the limits."""

    def search(self, precision: float, deadline: Deadline) -> Limited:
        """Bisect each price until its ends are within the factor `precision`, or time is up and the limits are kept."""
        block, prices = self.commitment.block, np.zeros(len(self._most))
        typical_entry = np.array([np.median(np.abs(self._rows[[row]].data)) for row in range(len(prices))])
        least = block.typical_price / _PRICE_RANGE / typical_entry
        steepest = _PRICE_RANGE * np.abs(block.program.cost).max(initial=block.typical_price) / typical_entry
        low, high = least, steepest
        kept, passing = list[tuple[Run, Floats]](), list[tuple[Run, Floats]]()
        for _ in range(_MAX_ROUNDS):
            if (run := self._priced(prices)) is None:
                break
            passes = self._overrun(run) > FEASIBILITY
            (passing if passes.any() else kept).append((run, prices))
            low = np.where(passes, np.maximum(prices, least), low)
            high = np.where(passes, np.where(high > prices, high, steepest), prices)
            is_untried = passes & (high == steepest) & (not kept)
            following = np.where(is_untried | (high <= precision * low), high, np.sqrt(low * high))
            if np.array_equal(following, prices) or (
                kept and ((high <= precision * low).all() or not deadline.remaining)
            ):
                break
            prices = following
        if not passing:
            return Limited(*(kept[0][0], *kept[0]) if kept else (None, None, prices))
        over, over_prices = passing[-1]
        if not kept:
            penalty = float(over_prices @ (self._overrun(over) + _MARGIN * np.abs(self._most)).clip(0))
            return Limited(block.run(over.counts), over, over_prices, penalty)
        under, prices = min(kept, key=lambda each: each[0].cost)
        tried = {each.tobytes(): each for each in (under.counts, over.counts, self._spliced(over, under))}
        best = cheapest(under, *(block.run(each) for each in tried.values() if deadline.remaining))
        return Limited(best, kept[-1][0], kept[-1][1])

    @cached_property
    def _rows(self) -> Any:
        return self.commitment.steps.matrix[self.commitment.limits]

    @cached_property
    def _most(self) -> Floats:
        return self.commitment.block.program.row_upper[self.commitment.limits]

    @cached_property
    def _unlimited(self) -> Program:
        plain = self.commitment.block.plain
        return without_rows(plain, np.isin(np.arange(len(plain.row_lower)), self.commitment.limits))

    def _overrun(self, run: Run) -> Floats:
        return np.asarray(self._rows @ run.x - self._most)

    def _priced(self, prices: Floats) -> Run | None:
        """Choose and run the counts with the limits priced. Units are added where the choice overlooked a rule."""
        block, counts = self.commitment.block, self.choose(prices)
        program = replace(self._unlimited, cost=self._unlimited.cost + prices @ self._rows)
        run = None if self.commitment.ignores_lines else block.run(counts, program)
        return run or block.topped_up(counts, program)

    def _spliced(self, over: Run, under: Run) -> Ints:
        """Take the cheaper counts for as much of the year as the limits allow, and the others for the rest.

        Where many days are alike, one price turns them all at once, and neither side of it lies near the limit.
        """
        steps, block = self.commitment.steps, self.commitment.block
        change = over.x - under.x
        added = (self._rows.toarray() * change)[:, steps.columns].sum(axis=1).cumsum(axis=1)
        is_allowed = (added <= -self._overrun(under)[:, None]).all(axis=0)
        cost = (block.program.cost * change)[steps.columns].sum(axis=0).cumsum()
        for store in self.commitment.stores:
            # The two must meet, or the store is left with energy that nothing paid for.
            cost += np.abs(block.program.cost).max() * np.abs(change[store.level])
        last = np.where(is_allowed, cost, np.inf).argmin()
        return np.where((np.arange(len(steps)) <= last) & is_allowed.any(), over.counts, under.counts)
