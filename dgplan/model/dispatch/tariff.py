"""Energy prices, and the tiers that price a month's energy or its peak."""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.inputs.tariffs.rates import Rates
from dgplan.lp.algebra import columns_of, combine, incidence, select
from dgplan.lp.expression import Expression, labelled
from dgplan.model.dispatch.builder import DispatchBuilder
from dgplan.model.structure.prices import Prices
from dgplan.model.structure.year_data import YearData


@dataclass(frozen=True)
class Billing:
    """The accounts on one tariff. Its variables and dimensions carry its number, since each tariff has its own."""

    builder: DispatchBuilder
    number: int
    rates: Rates
    accounts: Ints

    def own(self, name: str) -> str:
        return f"{name}_{self.number}"

    @property
    def customers(self) -> dict[str, int]:
        return {self.own("customer"): len(self.accounts)}

    def prices(self, year: YearData) -> Prices:
        return year.prices[self.rates.name]

    def tier_prices(self, year: YearData) -> Floats:
        return np.concatenate(self.prices(year).tiers)

    def flow(self, name: str) -> Expression:
        return select(self.builder[name], "account", self.accounts, self.own("customer"))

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
        return combine(totals, self.builder[self.own("tier")], self.own("tier_index"), into)


def add_tariff(billing: Billing) -> None:
    builder, accounts, rates = billing.builder, billing.accounts, billing.rates
    builder.pay_for_energy(
        "energy", columns_of(builder["imported"])[accounts], lambda each: billing.prices(each).energy
    )
    builder.pay_for_energy(
        "export_credit", columns_of(builder["exported"])[accounts], lambda each: -billing.prices(each).export
    )
    if not rates.tiered_charges:
        return
    nets = any(billing.prices(pattern).netted.any() for pattern in builder.patterns)
    first = np.diff(billing.tier_charge, prepend=-1) > 0
    lower = np.where(nets & first & np.isin(billing.tier_charge, billing.tiered_charges("energy")), -np.inf, 0)
    tier = builder.derived_variable(
        billing.own("tier"), lower, **billing.customers, **{billing.own("tier_index"): len(first)}
    )
    for term in ("energy", "demand"):
        bills = rates.months.count[billing.tier_month] * np.isin(billing.tier_charge, billing.tiered_charges(term))
        builder.pay(term, columns_of(tier), partial(_yearly_tier_prices, billing, bills))
    monthly_peak(billing)
    tiered_energy(billing, nets)
    tier_width(billing)


def _yearly_tier_prices(billing: Billing, bills: Floats, year: YearData) -> Floats:
    return billing.tier_prices(year) * bills


def monthly_peak(billing: Billing) -> None:
    """The tiers of a demand charge sum to at least the import in each step of its window."""
    if len(tiered_charges := billing.tiered_charges("demand")):
        steps, into = [billing.rates.tiered_charges[index].steps for index in tiered_charges], billing.own("window")
        peak = billing.charge_totals(np.repeat(tiered_charges, [len(each) for each in steps]), into)
        imported = select(billing.flow("imported"), "step", np.concatenate(steps), into)
        billing.builder.require(billing.own("monthly_peak"), peak >= imported)


def tiered_energy(billing: Billing, nets: bool) -> None:
    """The tiers of an energy rule sum to the month's kWh under it, less the share of exports that is netted.

    netted_energy: the first tier goes below zero by no more than what is netted.
    """
    if not len(tiered_charges := billing.tiered_charges("energy")):
        return
    builder, into = billing.builder, billing.own("charge")
    hours = sparse.lil_array((len(tiered_charges), len(builder.system.timeline)))
    for row, tiered in enumerate(billing.rates.tiered_charges[index] for index in tiered_charges):
        hours[[row], tiered.steps] = tiered.hours
    power = billing.flow("imported")
    if nets:
        netted = builder.data(lambda each: billing.prices(each).netted, "step") * billing.flow("exported")
        power = power - netted
        first = select(
            builder[billing.own("tier")],
            billing.own("tier_index"),
            np.searchsorted(billing.tier_charge, tiered_charges),
            into,
        )
        builder.require(billing.own("netted_energy"), first + combine(hours, netted, "step", into) >= 0)
    builder.require(
        billing.own("tiered_energy"), billing.charge_totals(tiered_charges, into) == combine(hours, power, "step", into)
    )


def tier_width(billing: Billing) -> None:
    """tier + room = width, and no later tier is used while there is room. The latter binds where prices fall."""
    builder, rates, into = billing.builder, billing.rates, billing.own("closed")
    widths = np.concatenate([tiered.widths for tiered in rates.tiered_charges])
    if not len(closed := np.flatnonzero(np.isfinite(widths))):
        return
    tier = builder[billing.own("tier")]
    filled = select(tier, billing.own("tier_index"), closed, into)
    per_kw = np.array([tiered.per_kw for tiered in rates.tiered_charges])[billing.tier_charge[closed]]
    if per_kw.any():
        month, months = billing.own("month"), len(rates.months.count)
        highest = builder.derived_variable(billing.own("highest"), **billing.customers, **{month: months})
        above = select(highest, month, rates.months.of_step, "step") >= billing.flow("imported")
        builder.require(billing.own("highest_import"), above)
        filled = filled - combine(
            incidence(billing.tier_month[closed], months, widths[closed] * per_kw).T, highest, month, into
        )
    room = builder.derived_variable(billing.own("room"), **billing.customers, **{into: len(closed)})
    builder.require(billing.own("tier_width"), filled + room == labelled(widths[closed] * ~per_kw, into))
    for tiered in range(len(rates.tiered_charges)):
        for earlier, later in combinations(np.flatnonzero(billing.tier_charge == tiered), 2):
            builder.never_both(columns_of(room)[:, np.searchsorted(closed, earlier)], columns_of(tier)[:, later])
