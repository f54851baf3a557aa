"""Every amount of a plan by future, year and term, undiscounted and with its date."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dgplan.arrays import Floats
from dgplan.case.sections.time import Horizon
from dgplan.economics.terms import GRANT, INVESTMENT, INVOICE, REPLACEMENT, TAX, TERMS, Term
from dgplan.system.assemble import Inputs
from dgplan.verify.cash_flows import Ownership, date_of, times_counted


@dataclass(frozen=True)
class Ledger:
    """A plan's amounts as the end effect counts them, so that they come to its cost once they are discounted."""

    horizon: Horizon
    amounts: Mapping[Term, Floats]
    """By future and year. Money paid out is positive, and the tax on running costs is a term of its own."""

    @property
    def years(self) -> int:
        """The horizon's, and those after it in which deductions or loan payments can fall."""
        return int(self.amounts[INVOICE].shape[1])

    def date(self, term: Term) -> int:
        """Return 0 if a term falls at the start of its year, and 1 if at the end."""
        return int(date_of(self.horizon, term) == "end")

    def by_date(self, term: Term) -> Floats:
        """Return a term's amounts by future and date. Date k is the end of year k, and the start of the next."""
        return np.pad(self.amounts[term], ((0, 0), (self.date(term), 1 - self.date(term))))

    def present(self, term: Term) -> Floats:
        """Discount a term, by future and year of the horizon. The last year also holds all that falls later."""
        present = self.amounts[term] / (1 + self.horizon.discount_rate) ** (np.arange(self.years) + self.date(term))
        return np.asarray(np.add.reduceat(present, np.arange(self.horizon.years), axis=1))


def ledger_of(inputs: Inputs, ownership: Ownership, costs: Floats) -> Ledger:
    """Join the costs before tax, by future, year and each of `TERMS`, to their tax and to what follows purchases."""
    horizon, width = inputs.case.horizon, inputs.tax_rate.shape[1]
    inside = {term: costs[..., at] * times_counted(horizon, term) for at, term in enumerate(TERMS)}
    inside[REPLACEMENT] = ownership.replacement
    inside[TAX] = -inputs.tax_rate[:, : horizon.years] * sum(each for term, each in inside.items() if term.is_taxed)
    every = {term: np.pad(each, ((0, 0), (0, width - horizon.years))) for term, each in inside.items()}
    every |= ownership.counted
    terms = INVOICE, GRANT, *(term for term in TERMS if term != INVESTMENT), *inputs.finance_terms
    return Ledger(horizon, {term: every[term] for term in terms})
