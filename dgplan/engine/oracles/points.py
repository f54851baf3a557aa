"""The solved blocks of one family, and the bounds that they put on any other.

A block's least cost is convex in its demands (the capacities and right-hand sides) and concave in its prices, and
proportional to each. See Mazzi, Grothey, McKinnon and Sugishita, "Benders decomposition with adaptive oracles for large
scale optimization".
"""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.engine.oracles.families import Family
from dgplan.engine.oracles.small_programs import Mixes, cheapest_mixes
from dgplan.engine.subproblem.cuts import Cut

_PRICE_DISTANCE = 0.3
"""A change of prices leaves a basis feasible, so it costs fewer iterations than the same change of demands."""


@dataclass(frozen=True)
class Floors:
    """cost >= value + slope @ (capacity - the capacity that was asked about), by block. -inf where nothing is known."""

    value: Floats
    slope: Floats


class Points:
    """Blocks are given as positions among the family's years, each with a row of capacities."""

    def __init__(self, family: Family) -> None:
        self.family = family
        self.dispatch: list[Floats] = list(family.idle_dispatch)
        self._demands = family.free_demands
        self._usage = family.idle_dispatch @ family.prices.basis.T
        """What each dispatch costs for one unit of each price coordinate."""
        self._prices = family.free_prices
        self._duals = np.zeros((len(self._prices), self._demands.shape[1] + 1))
        """Each solved block's cut, as a constant and a slope on the demands."""
        self.solved_year = np.zeros(0, dtype=np.int64)
        self.solved_capacity = np.zeros((0, self._demands.shape[1] - len(family.sides.basis)))

    def _demands_of(self, years: Ints, capacity: Floats) -> Floats:
        return np.hstack([capacity, self.family.sides.coordinates[years]])

    def side_slope(self, cut: Cut) -> Floats:
        """Return how a cut moves with each side coordinate."""
        assert cut.on_sides is not None
        return np.asarray(self.family.sides.basis[:, 1:] @ cut.on_sides)

    def add(self, year: int, capacity: Floats, cut: Cut, x: Floats | None) -> None:
        """Keep a solved block. One that cannot be run has no dispatch, and gives a lower bound alone."""
        demands = self._demands_of(np.array([year]), capacity[None])
        slope = np.concatenate([cut.slope[0], self.side_slope(cut)])
        self._duals = np.vstack([self._duals, np.concatenate([cut.value - demands @ slope, slope])])
        self._prices = np.vstack([self._prices, self.family.prices.coordinates[year]])
        self.solved_year = np.append(self.solved_year, year)
        self.solved_capacity = np.vstack([self.solved_capacity, capacity])
        if x is not None:
            self.dispatch.append(x)
            self._demands = np.vstack([self._demands, demands])
            self._usage = np.vstack([self._usage, self.family.prices.basis @ x])

    def floors(self, years: Ints, capacity: Floats) -> Floors:
        """Bound blocks from below. A mix of duals is a dual solution at the same mix of their prices."""
        at = np.hstack([np.ones((len(years), 1)), self._demands_of(years, capacity)])
        mixes = cheapest_mixes(self._prices, self._duals, self.family.prices.coordinates[years], -at)
        cuts = mixes.of(self._duals)
        value = np.where(mixes.found & bool(len(self.solved_year)), (cuts * at).sum(axis=1), -np.inf)
        return Floors(value, cuts[:, 1 : 1 + capacity.shape[1]])

    def ceilings(self, years: Ints, capacity: Floats) -> tuple[Floats, Mixes]:
        """Bound blocks from above. A mix of dispatches is a dispatch for the same mix of their demands."""
        prices = self.family.prices.coordinates[years]
        mixes = cheapest_mixes(self._demands, self._usage, self._demands_of(years, capacity), prices)
        return np.where(mixes.found, (mixes.of(self._usage) * prices).sum(axis=1), np.inf), mixes

    def places(self, years: Ints, capacity: Floats, capacity_unit: Floats) -> Floats:
        """Place blocks so that those which are near each other have nearly the same optimal basis."""
        sides, prices = (
            each.coordinates[years] / np.abs(each.coordinates).max(axis=0)
            for each in (self.family.sides, self.family.prices)
        )
        return np.hstack(
            [_direction(np.hstack([capacity / capacity_unit, sides])), _PRICE_DISTANCE * _direction(prices)]
        )


def _direction(rows: Floats) -> Floats:
    size = np.linalg.norm(rows, axis=1, keepdims=True)
    return np.asarray(rows / np.where(size > 0, size, 1))
