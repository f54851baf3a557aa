"""The terms of a cash flow. Amounts are kept by date and term, and discounted last."""

from dataclasses import dataclass
from functools import partial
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
    recurs: bool = True
    """Whether, under perpetuity, a running cost of the last year is paid again in every year after it."""
    in_net_price: bool = False
    """Whether it is part of a purchase's net price, which annuities and perpetuities spread."""
    is_loan: bool = False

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
"""The costs that every case has, before tax. The terms below come with the keys that cause them."""

BILL_TERMS = ("fixed", "energy", "demand", "minimum", "export_credit")
"""The names of those that add up to the bills."""

REPLACEMENT = Term("replacement", recurs=False)
TAX = Term("tax", is_taxed=False)
"""On the terms that are taxed. It is below zero on a cost."""

_of_purchase = partial(Term, weighted_as="investment", is_taxed=False, recurs=False, in_net_price=True)
INVOICE = _of_purchase("invoice", "with_purchases")
GRANT = _of_purchase("grant", "with_purchases")
"""It and the invoice make up the investment."""
TAX_CREDIT = _of_purchase("tax_credit")
DEPRECIATION = _of_purchase("depreciation")
"""The tax that the deductions save."""
LOAN_DRAWN = _of_purchase("loan_drawn", "with_purchases", is_loan=True)
LOAN_INTEREST = _of_purchase("loan_interest", is_loan=True)
LOAN_PRINCIPAL = _of_purchase("loan_principal", is_loan=True)
INTEREST_DEDUCTION = _of_purchase("interest_deduction", is_loan=True)


def weight_in_block(name: str, weights: Weights) -> float:
    """Return a dispatch term's weight in a block's total, which as a whole takes the weight on operation."""
    return DISPATCH_TERMS[name].weight(weights) / weights.operation
