"""Each scenario's outcome as a linear function of the plan and the blocks' totals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Flags, Floats, Ints
from dgplan.economics import discounting
from dgplan.model.investment.costs import PurchaseCosts
from dgplan.model.structure.blocks import Blocks


@dataclass(frozen=True)
class Totals:
    """A year's cost and unserved kWh, by block and part. A sampled hour's are those of a year of such hours."""

    cost: Floats
    unserved: Floats

    @property
    def failing(self) -> Flags:
        """The blocks that cannot be run."""
        return np.asarray(~np.isfinite(self.cost).all(axis=1))


@dataclass(frozen=True)
class LinearOutcome:
    """(on_plan @ plan)[class_of] + on_blocks @ totals + constant, by future and part."""

    on_plan: Any
    class_of: Ints
    on_blocks: Any
    constant: Floats
    is_money: bool

    def values(self, plan: Floats, totals: Totals) -> Floats:
        running = self.on_blocks @ (totals.cost if self.is_money else totals.unserved)
        return np.asarray((self.on_plan @ plan.ravel())[self.class_of, None] + running + self.constant).ravel()


def _on_blocks(blocks: Blocks, weight: Floats) -> Any:
    """`weight` is by future and year."""
    future, year = np.nonzero(weight)
    return sparse.csr_array((weight[future, year], (future, blocks.of[future, year])), shape=(len(weight), len(blocks)))


def horizon_cost(purchase_costs: PurchaseCosts, blocks: Blocks) -> LinearOutcome:
    """The net present cost, with the case's weights on its terms."""
    case = purchase_costs.decisions.inputs.case
    weight = discounting.running_weight(case.horizon) * case.weights.operation
    on_plan = purchase_costs.on_plan(
        case.weights.investment * purchase_costs.investment() + purchase_costs.maintenance(weight)
    )
    return LinearOutcome(
        on_plan,
        purchase_costs.class_of,
        _on_blocks(blocks, blocks.scale * weight),
        purchase_costs.unavoidable(weight)[:, None],
        True,
    )


def yearly_cost(purchase_costs: PurchaseCosts, blocks: Blocks, year: int) -> LinearOutcome:
    """One year's discounted running cost, and its part of every purchase that is still working."""
    weight = discounting.running_discount(purchase_costs.decisions.inputs.case.horizon) * (
        np.arange(purchase_costs.years) == year
    )
    on_plan = purchase_costs.on_plan(purchase_costs.spread_purchases(year) + purchase_costs.maintenance(weight))
    return LinearOutcome(
        on_plan,
        purchase_costs.class_of,
        _on_blocks(blocks, blocks.scale * weight),
        purchase_costs.unavoidable(weight)[:, None],
        True,
    )


def horizon_unserved(blocks: Blocks) -> LinearOutcome:
    futures, nothing = len(blocks.of), sparse.csr_array((1, blocks.added.shape[1]))
    on_blocks = _on_blocks(blocks, np.ones(blocks.of.shape))
    return LinearOutcome(nothing, np.zeros(futures, dtype=np.int64), on_blocks, np.zeros((futures, 1)), False)
