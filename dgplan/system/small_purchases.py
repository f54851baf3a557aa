"""Which of a plan's purchases are too small to order."""

from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Flags, Floats, Ints, group
from dgplan.system.decisions import Decisions
from dgplan.system.plan import Plan

_SHARE_OF_LARGEST = 0.05
"""Of the plan's largest purchase of the same kind. A smaller one is not worth an order of its own."""
_SHARE_OF_TYPICAL = 0.01
"""Of a capacity's typical size. A search that stops within its gap can leave this much of what does not pay at all."""
_SMALLEST_ORDER = 1.0
"""kW or kWh."""
_SHARES_OF_TYPICAL = 5e-4, 0.02
"""The smallest order is held between these shares of a capacity's typical size, for very large and very small sites."""


def smallest_orders(decisions: Decisions, typical: Floats) -> Floats:
    """Return the least that is worth ordering of each decision of the flat plan, given each capacity's typical size."""
    size = typical[decisions.capacity]
    smallest = np.clip(_SMALLEST_ORDER, _SHARES_OF_TYPICAL[0] * size, _SHARES_OF_TYPICAL[1] * size)
    return decisions.over_nodes(np.where(decisions.is_integer, 0, smallest))


@dataclass(frozen=True)
class SmallPurchases:
    """A plan's purchases of any amount, beside the size below which each is small. Arrays follow the flat plan."""

    plan: Plan
    kind: Ints
    """Purchases of one kind add to the same capacity of the same technology, at any bus and node."""
    threshold: Floats
    """Zero for whole units, and for amounts that are given."""

    @classmethod
    def of(cls, plan: Plan, typical: Floats, lower: Floats) -> "SmallPurchases":
        """`typical` is each capacity's typical size, and `lower` the least amount of each decision of the flat plan."""
        decisions = plan.decisions
        technology = decisions.inputs.system.site_technology[decisions.site]
        kind = decisions.over_nodes(group(technology, decisions.are("power").astype(np.int64))[0])
        is_free = ~decisions.over_nodes(decisions.is_integer) & (lower == 0)
        largest = np.zeros(len(decisions))
        np.maximum.at(largest, kind[is_free], plan.flat[is_free])
        slight = _SHARE_OF_TYPICAL * decisions.over_nodes(typical[decisions.capacity])
        smallest = np.maximum(smallest_orders(decisions, typical), slight)
        return cls(plan, kind, np.where(is_free, np.maximum(smallest, _SHARE_OF_LARGEST * largest[kind]), 0))

    def below(self, share: float) -> Flags:
        """Mark the purchases below a share of their threshold. A store never loses all its power or energy alone."""
        decisions, amounts = self.plan.decisions, self.plan.flat
        is_small = (amounts > 0) & (amounts < share * self.threshold)
        site, capacity = decisions.over_nodes(decisions.site), decisions.over_nodes(decisions.capacity)
        stays = (amounts > 0) & ~is_small & decisions.over_nodes(decisions.size > 0)
        is_needed = np.isin(site, site[stays]) & ~np.isin(capacity, capacity[stays])
        for needed in np.unique(capacity[is_small & is_needed]):
            is_small[np.where(is_small & (capacity == needed), amounts, 0).argmax()] = False
        return np.asarray(is_small)

    def merged(self, marked: Flags) -> Floats:
        """Return the flat plan with each marked purchase added to the largest of its kind that is made by then."""
        decisions, amounts = self.plan.decisions, np.where(marked, 0, self.plan.flat)
        node = np.arange(len(amounts)) // len(decisions)
        for index in np.flatnonzero(marked):
            is_earlier = np.isin(node, decisions.inputs.futures.nodes.path(node[index]))
            takers = np.where(is_earlier & (self.kind == self.kind[index]) & (self.threshold > 0), amounts, 0)
            if takers.any():
                amounts[takers.argmax()] += self.plan.flat[index]
        return amounts

    def total_by_kind(self, marked: Flags) -> Floats:
        """Return, for each decision, the sum of the marked purchases of its kind."""
        return np.asarray(np.bincount(self.kind, np.where(marked, self.plan.flat, 0))[self.kind])
