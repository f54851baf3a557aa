"""Each scenario's outcome as a linear function of the plan and the blocks' totals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from dgplan.arrays import Flags, Floats, Ints
from dgplan.economics.discounting import discount, present_worth, running_weight
from dgplan.model.investment.cash_flows import streams_of, upkeep
from dgplan.model.investment.costs import PurchaseCosts
from dgplan.model.structure.blocks import Blocks


@dataclass(frozen=True)
class Totals:
    """A year's cost and unserved kWh, by block and sample. A sampled hour's are those of a year of such hours."""

    cost: Floats
    unserved: Floats

    @property
    def failing(self) -> Flags:
        """The blocks that cannot be run."""
        return np.asarray(~np.isfinite(self.cost).all(axis=1))


@dataclass(frozen=True)
class LinearOutcome:
    """(on_plan @ plan)[class_of] + on_blocks @ totals + constant, by future and sample."""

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


def horizon_cost(costs: PurchaseCosts, blocks: Blocks) -> LinearOutcome:
    """Discount every cash flow, with the case's weights on its terms."""
    case = costs.decisions.inputs.case
    of_decisions = sum(
        stream.worth(stream.term.weight(case.weights) * present_worth(case.horizon, stream.term))
        for stream in streams_of(costs)
    )
    return _money(costs, blocks, np.asarray(of_decisions), running_weight(case.horizon) * case.weights.operation)


def yearly_cost(costs: PurchaseCosts, blocks: Blocks, year: int) -> LinearOutcome:
    """Add one year's discounted running cost to its even share of the discounted net price of all that still works."""
    decisions, horizon = costs.decisions, costs.decisions.inputs.case.horizon
    by_year = discount(horizon, horizon.operation_at) * (np.arange(costs.years) == year)
    share = discount(horizon, horizon.investment_at)[:, None] * decisions.works[:, year] / decisions.lifetime
    running = sum(stream.worth(by_year) for stream in upkeep(costs))
    return _money(costs, blocks, costs.net_price * share + running, by_year)


def _money(costs: PurchaseCosts, blocks: Blocks, of_decisions: Floats, by_year: Floats) -> LinearOutcome:
    """Join the cost of decisions to the running costs, which are taxed and take a factor for each year."""
    on_blocks = _on_blocks(blocks, blocks.scale * costs.decisions.inputs.after_tax * by_year)
    constant = costs.unavoidable(by_year)[:, None]
    return LinearOutcome(costs.on_plan(of_decisions), costs.class_of, on_blocks, constant, is_money=True)


def horizon_unserved(blocks: Blocks) -> LinearOutcome:
    futures, nothing = len(blocks.of), sparse.csr_array((1, blocks.added.shape[1]))
    on_blocks = _on_blocks(blocks, np.ones(blocks.of.shape))
    return LinearOutcome(nothing, np.zeros(futures, dtype=np.int64), on_blocks, np.zeros((futures, 1)), False)
