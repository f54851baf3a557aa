"""Energy prices, and the tiers that price a month's energy or its peak."""

from functools import partial
from itertools import combinations

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats
from dgplan.lp.algebra import columns_of, combine, incidence, select
from dgplan.lp.expression import labelled
from dgplan.model.dispatch.billing import Billing
from dgplan.model.dispatch.gross import add_gross
from dgplan.model.dispatch.nested_tiers import add_nested_tiers
from dgplan.model.dispatch.netting import add_netting
from dgplan.model.dispatch.peaks import add_billing_demand, add_coincident, billing_demand
from dgplan.model.structure.year_data import YearData


def add_tariff(billing: Billing) -> None:
    """Write a tariff's charges and credits. Each variable follows those that give it its big-M."""
    builder = billing.builder
    if billing.tariff.is_gross:
        add_gross(billing)
    if billing.rates.periods:
        add_netting(billing)
    else:
        imported, exported = columns_of(billing.flow("imported")), columns_of(billing.flow("exported"))
        builder.pay_for_energy("energy", imported, lambda each: billing.prices(each).energy)
        builder.pay_for_energy("export_credit", exported, lambda each: -billing.prices(each).export)
    if billing.tariff.coincident:
        add_coincident(billing)
    if billing.rates.tiered_charges:
        _add_tiers(billing)


def _add_tiers(billing: Billing) -> None:
    builder, rates = billing.builder, billing.rates
    if any(tiered.follows_billing_demand for tiered in rates.tiered_charges):
        add_billing_demand(billing)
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
    if any(tiered.is_nested for tiered in rates.tiered_charges):
        add_nested_tiers(billing)


def _yearly_tier_prices(billing: Billing, bills: Floats, year: YearData) -> Floats:
    return billing.tier_prices(year) * bills


def monthly_peak(billing: Billing) -> None:
    """The tiers of a demand charge sum to at least the import in each step of its window.

    ratcheted_peak: under a ratchet, those of a charge with no days or hours sum to at least the billing demand.
    """
    charges = billing.rates.tiered_charges
    ratcheted = np.flatnonzero([tiered.is_ratcheted for tiered in charges])
    if len(metered := np.setdiff1d(billing.tiered_charges("demand"), ratcheted)):
        steps, into = [charges[index].steps for index in metered], billing.own("window")
        peak = billing.charge_totals(np.repeat(metered, [len(each) for each in steps]), into)
        imported = select(billing.flow("imported"), "step", np.concatenate(steps), into)
        billing.builder.require(billing.own("monthly_peak"), peak >= imported)
    if len(ratcheted):
        months, into = np.array([charges[index].month for index in ratcheted]), billing.own("ratcheted_charge")
        demand = select(billing_demand(billing), billing.own("month"), months, into)
        billing.builder.require(billing.own("ratcheted_peak"), billing.charge_totals(ratcheted, into) >= demand)


def tiered_energy(billing: Billing, nets: bool) -> None:
    """The tiers of an energy rule sum to the month's kWh under it, less the exports and banked kWh that are netted.

    netted_energy: the first tier goes below zero by no more than what is netted.
    """
    if not len(tiered_charges := billing.tiered_charges("energy")):
        return
    builder, into = billing.builder, billing.own("charge")
    if periods := billing.rates.periods:
        charges = [billing.rates.tiered_charges[index] for index in tiered_charges]
        under = [
            [each.month == tiered.month and tiered.index in each.rules for each in periods.each] for tiered in charges
        ]
        kwh = combine(np.array(under, dtype=float), billing["billed"], billing.own("period"), into)
        builder.require(billing.own("tiered_energy"), billing.charge_totals(tiered_charges, into) == kwh)
        return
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
        by_month = incidence(billing.tier_month[closed], months, widths[closed] * per_kw).T
        filled = filled - combine(by_month, billing_demand(billing), month, into)
    room = builder.derived_variable(billing.own("room"), **billing.customers, **{into: len(closed)})
    builder.require(billing.own("tier_width"), filled + room == labelled(widths[closed] * ~per_kw, into))
    for tiered in np.unique(billing.tier_charge[closed]):
        for earlier, later in combinations(np.flatnonzero(billing.tier_charge == tiered), 2):
            builder.never_both(columns_of(room)[:, np.searchsorted(closed, earlier)], columns_of(tier)[:, later])
