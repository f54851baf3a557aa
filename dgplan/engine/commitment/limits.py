"""Counts of running units that keep the limits on a year's totals, by a search for the price of each limit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.commitment.block import Run, cheapest, without_rows
from dgplan.engine.commitment.modes import Commitment
from dgplan.engine.subproblem.priced_limits import MIN_COLUMNS, price_range
from dgplan.lp.program import Program
from dgplan.settings import Deadline
from dgplan.tolerances import FEASIBILITY

_STEEPER = 30
"""Times the highest price of the relaxation's, for a plan that passes a limit. Buying more must always be cheaper."""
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

    def slope(self, commitment: Commitment) -> Floats | None:
        """Return how the cost moves with the capacities, of which some also move a limit."""
        if self.priced is None:
            return None
        block = commitment.block
        link = block.template.of(block.distinct_year).link[commitment.limits]
        return np.asarray(block.slope(self.priced) + self.prices @ link)


@dataclass(frozen=True)
class LimitSearch:
    commitment: Commitment
    choose: Callable[[Floats], Ints]
    """Gives the counts under some prices of the limits."""

    def search(self, precision: float, deadline: Deadline) -> Limited:
        """Bisect each price until its ends are within the factor `precision`, or time is up and the limits are kept."""
        prices = np.zeros(len(self._most))
        least, steepest = self._range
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
            return Limited(self.run(over.counts), over, over_prices, penalty)
        under, prices = min(kept, key=lambda each: each[0].cost)
        others = () if self._is_long else (under.counts, over.counts)
        tried = {each.tobytes(): each for each in (*others, self._spliced(over, under))}
        best = cheapest(under, *(self.run(each, over_prices, prices) for each in tried.values() if deadline.remaining))
        return Limited(best, kept[-1][0], kept[-1][1])

    def run(self, counts: Ints, *prices: Floats) -> Run | None:
        """Run some counts within the limits. A long block takes the first of some prices that keeps them."""
        block = self.commitment.block
        if not self._is_long:
            return block.run(counts)
        runs = (block.run(counts, self._at(each)) for each in prices)
        return next((run for run in runs if run and (self._overrun(run) <= FEASIBILITY).all()), None)

    def rounded_up(self) -> Run | None:
        """Run a whole unit for every part of one in the relaxation."""
        counts = self.commitment.block.rounded_up(self.commitment.relaxed.x)
        return self.run(counts, self._range[1])

    @property
    def _is_long(self) -> bool:
        """Whether enforcing the limits would make the linear program slow."""
        return len(self._most) > 0 and self.commitment.block.program.size >= MIN_COLUMNS

    @cached_property
    def _range(self) -> tuple[Floats, Floats]:
        least, most = price_range(self.commitment.block.program, self._rows)
        return least, _STEEPER * most

    def _at(self, prices: Floats) -> Program:
        return replace(self._unlimited, cost=self._unlimited.cost + prices @ self._rows)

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
        block, counts, program = self.commitment.block, self.choose(prices), self._at(prices)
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
