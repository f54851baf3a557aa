"""Rules on a whole bill: monthly and yearly minimums, and the yearly cap on credit for exports."""

import numpy as np

from dgplan.lp.algebra import columns_of, combine, incidence
from dgplan.lp.expression import Expression, labelled
from dgplan.model.dispatch.tariff import Billing


def add_bill_rules(billing: Billing) -> None:
    """The fixed charge is left out of every sum here, and taken off the minimums instead."""
    builder, months, month = billing.builder, billing.rates.months, billing.own("month")
    prices = billing.prices(builder.patterns[0])
    bill = _charges(billing, "energy") + _charges(billing, "demand") - _credit(billing)
    if prices.minimum is not None:
        top_up = builder.derived_variable(billing.own("top_up"), **billing.customers, **{month: len(months.count)})
        builder.pay("minimum", columns_of(top_up), lambda each: months.count)
        bill = bill + top_up
        minimum_bill(billing, "monthly_minimum", bill)
    if prices.yearly_minimum is None and prices.credit_cap is None:
        return
    floor = uncredited_bill(billing) if prices.credit_cap is not None else None
    true_up = builder.derived_variable(billing.own("true_up"), **billing.customers)
    builder.pay("minimum", columns_of(true_up), lambda each: 1.0)
    year = _yearly(billing, bill) + true_up
    if prices.yearly_minimum is not None:
        least = builder.data(lambda each: (billing.prices(each).yearly_minimum or 0) - 12 * billing.prices(each).fixed)
        builder.require(billing.own("yearly_minimum"), year >= least)
    if floor is not None:
        cap = builder.data(lambda each: amount if isinstance(amount := billing.prices(each).credit_cap, float) else 0.0)
        builder.require(billing.own("credit_cap"), year - _yearly(billing, floor) >= -cap)


def minimum_bill(billing: Billing, name: str, bill: Expression) -> None:
    """bill + fixed >= minimum, in each month."""
    least = billing.builder.data(lambda each: (billing.prices(each).minimum or 0) - billing.prices(each).fixed)
    billing.builder.require(billing.own(name), bill >= least)


def uncredited_bill(billing: Billing) -> Expression:
    """Each month's bill before any credit. A cap of the energy charges takes those off it."""
    builder, month = billing.builder, billing.own("month")
    prices = billing.prices(builder.patterns[0])
    sizes = {**billing.customers, month: len(billing.rates.months.count)}
    floor = builder.derived_variable(billing.own("floor"), -np.inf, **sizes)
    charges = _charges(billing, "demand")
    if prices.credit_cap != "energy_charges":
        charges = charges + _charges(billing, "energy")
    builder.require(billing.own("uncredited_bill"), floor >= charges)
    if prices.minimum is not None:
        minimum_bill(billing, "uncredited_minimum", floor)
    return floor


def _yearly(billing: Billing, monthly: Expression) -> Expression:
    return (monthly * labelled(billing.rates.months.count, billing.own("month"))).sum(billing.own("month"))


def _monthly(billing: Billing, money_an_hour: Expression, counted: bool = True) -> Expression:
    months, hours = billing.rates.months, billing.builder.system.timeline.hours
    share = incidence(months.of_step, len(months.count), counted * hours / months.count[months.of_step])
    share.eliminate_zeros()
    return combine(share, money_an_hour, "step", billing.own("month"))


def _credit(billing: Billing) -> Expression:
    return _monthly(
        billing, billing.builder.data(lambda each: billing.prices(each).export, "step") * billing.flow("exported")
    )


def _charges(billing: Billing, on: str) -> Expression:
    """One month's energy or demand charges, by customer and month."""
    builder = billing.builder
    hourly = builder.data(lambda each: billing.prices(each).energy, "step") * billing.flow("imported")
    charges = _monthly(billing, hourly, counted=on == "energy")
    if len(tiered_charges := billing.tiered_charges(on)):
        priced = builder.data(billing.tier_prices, billing.own("tier_index")) * builder[billing.own("tier")]
        by_month = incidence(
            billing.tier_month, len(billing.rates.months.count), np.isin(billing.tier_charge, tiered_charges)
        )
        by_month.eliminate_zeros()
        charges = charges + combine(by_month, priced, billing.own("tier_index"), billing.own("month"))
    return charges
