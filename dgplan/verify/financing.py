"""The payments that follow from an invoice: its grant, tax credit, deductions and loan, year by year."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dgplan.arrays import Floats
from dgplan.economics import terms
from dgplan.system.assemble import Inputs
from dgplan.system.system import Site


class Payment(NamedTuple):
    """Money paid out under one term, some years after each purchase."""

    term: terms.Term
    years_later: int
    amount: Floats
    """By future and year of purchase."""


def payments_for(inputs: Inputs, site: Site, invoice: Floats) -> Iterator[Payment]:
    """List all that is paid and received for a site's purchases, under the terms that the case has."""
    grant = invoice * _at_purchase(inputs, f"{site.path}.grant")
    paid = invoice - grant
    yield Payment(terms.INVOICE, 0, invoice)
    yield Payment(terms.GRANT, 0, -grant)
    if inputs.finance_terms:
        credit = paid * _at_purchase(inputs, f"{site.path}.tax_credit")
        following = (
            [Payment(terms.TAX_CREDIT, 0, -credit)],
            _deductions(inputs, site, paid, credit),
            _loan(inputs, paid),
        )
        yield from (each for payments in following for each in payments if each.term in inputs.finance_terms)


def _at_purchase(inputs: Inputs, path: str) -> Floats:
    return inputs.yearly(path)[:, :-1]


def _tax_saved(inputs: Inputs, term: terms.Term, years_later: int, deducted: Floats) -> Payment:
    """Value a deduction at the tax rate of the year in which it is taken."""
    taken = np.arange(inputs.futures.years) + years_later
    return Payment(term, years_later, -deducted * inputs.tax_rate[:, taken])


def _deductions(inputs: Inputs, site: Site, paid: Floats, credit: Floats) -> Iterator[Payment]:
    depreciation, key = site.asset.depreciation, f"{site.path}.depreciation"
    if depreciation is None:
        return
    if depreciation.basis_reduction is None:
        basis = paid - credit * depreciation.usual_basis_reduction
    else:
        basis = paid - credit * _at_purchase(inputs, f"{key}.basis_reduction")
    bonus = basis * _at_purchase(inputs, f"{key}.bonus")
    yield _tax_saved(inputs, terms.DEPRECIATION, 0, bonus)
    for years_later, share in enumerate(depreciation.shares):
        yield _tax_saved(inputs, terms.DEPRECIATION, years_later, (basis - bonus) * share)


def _loan(inputs: Inputs, paid: Floats) -> Iterator[Payment]:
    """Follow the debt back from its last payment, which keeps rounding from growing with the interest."""
    if (loan := inputs.case.finance.loan) is None:
        return
    drawn, rate = paid * _at_purchase(inputs, "finance.loan.share"), _at_purchase(inputs, "finance.loan.rate")
    yield Payment(terms.LOAN_DRAWN, 0, -drawn)
    owed = [np.zeros(paid.shape)]  # Before each year, and after the last, where every payment is 1.
    for _ in range(loan.years):
        owed.insert(0, (owed[0] + 1) / (1 + rate))
    payment = drawn / owed[0]
    for years_later in range(loan.years):
        interest = payment * owed[years_later] * rate
        yield Payment(terms.LOAN_INTEREST, years_later, interest)
        yield Payment(terms.LOAN_PRINCIPAL, years_later, payment - interest)
        yield _tax_saved(inputs, terms.INTEREST_DEDUCTION, years_later, interest)
