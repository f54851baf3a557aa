"""Rules on a whole bill: banked money, monthly and yearly minimums, and the yearly cap on credit for exports."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.lp.algebra import columns_of
from dgplan.lp.expression import Expression, labelled
from dgplan.model.dispatch.billing import Billing
from dgplan.model.dispatch.money_bank import add_money_bank, most_earned
from dgplan.model.dispatch.netting import netted_charges, surplus_credit
from dgplan.model.dispatch.peaks import coincident_charges


def add_bill_rules(billing: Billing) -> None:
    """The fixed charge is left out of every sum here, and taken off the minimums instead."""
    builder, prices = billing.builder, billing.prices(billing.builder.patterns[0])
    energy, cash = _after_credit(billing)
    bill = _with_tiers(billing, "demand", energy)
    if prices.minimum is not None:
        top_up = builder.derived_variable(billing.own("top_up"), **billing.customer_months)
        builder.pay("minimum", columns_of(top_up), lambda each: billing.rates.months.count)
        bill = bill + top_up
        minimum_bill(billing, "monthly_minimum", bill)
    if prices.yearly_minimum is None and prices.credit_cap is None:
        return
    floors = _floors(billing)
    true_up = builder.derived_variable(billing.own("true_up"), **billing.customers)
    builder.pay("minimum", columns_of(true_up), lambda each: 1.0)
    year = billing.yearly(bill) - cash + true_up
    if prices.yearly_minimum is not None:
        least = builder.data(lambda each: (billing.prices(each).yearly_minimum or 0) - 12 * billing.prices(each).fixed)
        whole = year + coincident_charges(billing) if billing.tariff.coincident else year
        builder.require(billing.own("yearly_minimum"), whole >= least)
    if floors:
        credit_cap(billing, year, *floors)


def _after_credit(billing: Billing) -> tuple[Expression, Expression | float]:
    """Return each month's energy charges less its credit, and the year's cash for what is left in a bank."""
    export = billing.tariff.export
    if billing.rates.periods:
        energy, credit = _with_tiers(billing, "energy", netted_charges(billing)), surplus_credit(billing)
    else:
        price = billing.builder.data(lambda each: billing.prices(each).export, "step")
        energy, credit = _energy_charges(billing), billing.monthly(price * billing.flow("exported"))
    if export is None or export.carry is None:
        return energy - credit, 0.0
    if export.carry.form == "kwh":
        return energy, billing.yearly(credit)
    return add_money_bank(billing, energy, credit)


def minimum_bill(billing: Billing, name: str, bill: Expression) -> None:
    """bill + fixed >= minimum, in each month."""
    least = billing.builder.data(lambda each: (billing.prices(each).minimum or 0) - billing.prices(each).fixed)
    billing.builder.require(billing.own(name), bill >= least)


def _floors(billing: Billing) -> list[Expression]:
    """Return the year's bill that a cap on credit starts from, and the one with no credit where that may be lower."""
    cap = billing.prices(billing.builder.patterns[0]).credit_cap
    if cap is None:
        return []
    has_energy = [cap != "energy_charges"]
    if cap == "energy_charges" and billing.has_negative_price:
        has_energy.append(True)
    floor = uncredited_bill(billing, np.array(has_energy, dtype=float))
    return [billing.yearly(floor.at(billing.own("floor_kind"), index)) for index in range(len(has_energy))]


def uncredited_bill(billing: Billing, has_energy: Floats) -> Expression:
    """Each month's bill before any credit, with its energy charges or without them."""
    builder, kind = billing.builder, billing.own("floor_kind")
    floor = builder.derived_variable(
        billing.own("floor"), -np.inf, **{kind: len(has_energy)}, **billing.customer_months
    )
    charges = _with_tiers(billing, "demand", _energy_charges(billing) * labelled(has_energy, kind))
    builder.require(billing.own("uncredited_bill"), floor >= charges)
    if billing.tariff.minimum is not None:
        minimum_bill(billing, "uncredited_minimum", floor)
    return floor


def credit_cap(billing: Billing, year: Expression, floor: Expression, uncredited: Expression | None = None) -> None:
    """year >= floor - cap. Where negative prices can bring the bill with no credit below that, it need only reach one.

    cap_relief: the year is below the floor by no more than negative prices earn.
    """
    builder = billing.builder
    cap = builder.data(lambda each: amount if isinstance(amount := billing.prices(each).credit_cap, float) else 0.0)
    if uncredited is not None:
        below_floor, below_uncredited = billing.opposites("below_floor", "below_uncredited", **billing.customers)
        builder.never_both(columns_of(below_floor), columns_of(below_uncredited))
        builder.require(billing.own("uncredited_year"), year + below_uncredited >= uncredited)
        builder.require(billing.own("cap_relief"), below_floor <= billing.yearly(most_earned(billing)))
        year = year + below_floor
    builder.require(billing.own("credit_cap"), year - floor >= -cap)


def _energy_charges(billing: Billing) -> Expression:
    """One month's charges on what is imported, by customer and month. Tiers alone are net of exports."""
    price = billing.builder.data(lambda each: billing.prices(each).energy, "step")
    return _with_tiers(billing, "energy", billing.monthly(price * billing.flow("imported")))


def _with_tiers(billing: Billing, on: str, monthly: Expression) -> Expression:
    """Add one month's tiers of energy or demand to an amount."""
    if not len(tiered_charges := billing.tiered_charges(on)):
        return monthly
    index = billing.own("tier_index")
    priced = billing.builder.data(billing.tier_prices, index) * billing["tier"]
    return monthly + billing.by_month(
        priced, index, billing.tier_month, 1.0 * np.isin(billing.tier_charge, tiered_charges)
    )
