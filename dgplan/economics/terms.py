"""The terms of a cash flow. Amounts are kept by date and term, and discounted last."""

from dataclasses import dataclass
from typing import Literal

from dgplan.case.sections.case import Weights


@dataclass(frozen=True)
class Term:
    """One kind of amount. Money paid out is positive."""

    name: str
    falls: Literal["with_purchases", "with_running_costs", "at_year_end"] = "with_running_costs"
    weighted_as: Literal["investment", "operation", "emissions"] = "operation"
    is_cash: bool = True
    is_taxed: bool = True
    """Whether it enters taxable profit as it falls."""

    def weight(self, weights: Weights) -> float:
        """Return its weight in the cost that is minimised."""
        return float(getattr(weights, self.weighted_as))


INVESTMENT = Term("investment", "with_purchases", "investment", is_taxed=False)
SALVAGE = Term("salvage", "at_year_end", "investment", is_taxed=False)
MAINTENANCE = Term("maintenance")
FIXED_CHARGE = Term("fixed")

DISPATCH_TERMS = {
    term.name: term
    for term in (
        Term("energy"),
        Term("demand"),
        Term("minimum"),
        Term("export_credit"),
        Term("fuel"),
        Term("running"),
        Term("incentives"),
        Term("emissions", weighted_as="emissions"),
        Term("unserved", is_cash=False, is_taxed=False),
    )
}
"""The terms that depend on how the system is run, by name."""

TERMS = (INVESTMENT, SALVAGE, MAINTENANCE, FIXED_CHARGE, *DISPATCH_TERMS.values())


def weight_in_block(name: str, weights: Weights) -> float:
    """Return a dispatch term's weight in a block's total, which as a whole takes the weight on operation."""
    return DISPATCH_TERMS[name].weight(weights) / weights.operation
