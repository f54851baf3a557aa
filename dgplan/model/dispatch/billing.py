"""The accounts on one tariff, and the sums that its families of rules share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dgplan.arrays import Floats, Ints
from dgplan.case.sections.tariffs import Tariff
from dgplan.inputs.tariffs.rates import Rates
from dgplan.lp.algebra import columns_of, combine, incidence, select
from dgplan.lp.expression import Expression, labelled
from dgplan.model.dispatch.builder import DispatchBuilder
from dgplan.model.structure.prices import Prices
from dgplan.model.structure.year_data import YearData

_GROSS = {"imported": "bought", "exported": "sold"}


@dataclass(frozen=True)
class Billing:
    """The accounts on one tariff. Its variables and dimensions carry its number, since each tariff has its own."""

    builder: DispatchBuilder
    number: int
    rates: Rates
    accounts: Ints

    def own(self, name: str) -> str:
        return f"{name}_{self.number}"

    def __getitem__(self, name: str) -> Expression:
        return self.builder[self.own(name)]

    def __contains__(self, name: str) -> bool:
        return self.own(name) in self.builder

    @property
    def tariff(self) -> Tariff:
        return self.builder.system.case.tariffs[self.rates.name]

    @property
    def customers(self) -> dict[str, int]:
        return {self.own("customer"): len(self.accounts)}

    @property
    def customer_months(self) -> dict[str, int]:
        return {**self.customers, self.own("month"): len(self.rates.months.count)}

    def prices(self, year: YearData) -> Prices:
        return year.prices[self.rates.name]

    def tier_prices(self, year: YearData) -> Floats:
        return np.concatenate(self.prices(year).tiers)

    @property
    def has_negative_price(self) -> bool:
        return any((self.prices(pattern).lowest < 0).any() for pattern in self.builder.patterns)

    def of_accounts(self, by_account: Expression) -> Expression:
        return select(by_account, "account", self.accounts, self.own("customer"))

    def flow(self, name: str) -> Expression:
        """Return the kW that are billed as `imported` or `exported`."""
        return self[_GROSS[name]] if _GROSS[name] in self else self.of_accounts(self.builder[name])

    def opposites(self, first: str, second: str, **sizes: int) -> tuple[Expression, Expression]:
        """Add the two sides of one balance. They share a rank, so that their row gives each of them its big-M."""
        sides = self.builder.variable(self.own(first), **sizes), self.builder.variable(self.own(second), **sizes)
        self.builder.derived.append(np.concatenate([columns_of(side).ravel() for side in sides]))
        return sides

    @cached_property
    def tier_charge(self) -> Ints:
        return np.repeat(
            np.arange(len(self.rates.tiered_charges)), [len(tiered.widths) for tiered in self.rates.tiered_charges]
        )

    @cached_property
    def tier_month(self) -> Ints:
        return np.array([tiered.month for tiered in self.rates.tiered_charges])[self.tier_charge]

    def tiered_charges(self, on: str) -> Ints:
        return np.flatnonzero([tiered.on == on for tiered in self.rates.tiered_charges])

    def charge_totals(self, tiered_charges: Ints, into: str) -> Expression:
        totals = incidence(self.tier_charge, len(self.rates.tiered_charges))[tiered_charges]
        return combine(totals, self["tier"], self.own("tier_index"), into)

    def by_month(self, terms: Expression, dim: str, month: Ints, weight: ArrayLike) -> Expression:
        """Add each entry of `dim`, times its weight, to its month."""
        matrix = incidence(month, len(self.rates.months.count), weight)
        matrix.eliminate_zeros()
        return combine(matrix, terms, dim, self.own("month"))

    def monthly(self, an_hour: Expression) -> Expression:
        """Sum an amount an hour over one bill of each month."""
        months = self.rates.months
        hours = self.builder.system.timeline.hours / months.count[months.of_step]
        return self.by_month(an_hour, "step", months.of_step, hours)

    def yearly(self, monthly: Expression) -> Expression:
        return (monthly * labelled(self.rates.months.count, self.own("month"))).sum(self.own("month"))
