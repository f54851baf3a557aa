"""Billing demand under a ratchet, and charges on the import at the utility's own peaks."""

from functools import partial

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.case.sections.tariffs import Ratchet
from dgplan.fields.windows import parse_months
from dgplan.inputs.tariffs.billing_months import BillingMonths
from dgplan.lp.algebra import columns_of, combine, incidence, select
from dgplan.lp.expression import Expression
from dgplan.model.dispatch.billing import Billing
from dgplan.model.structure.year_data import YearData


def add_billing_demand(billing: Billing) -> None:
    """highest_import: highest >= the import in each step of the month.

    ratchet: billing demand >= share x highest, of each month that it looks back on.
    least_demand: billing demand >= least.
    """
    builder, months, month, ratchet = (
        billing.builder,
        billing.rates.months,
        billing.own("month"),
        billing.tariff.ratchet,
    )
    highest = builder.derived_variable(billing.own("highest"), **billing.customer_months)
    above = select(highest, month, months.of_step, "step") >= billing.flow("imported")
    builder.require(billing.own("highest_import"), above)
    if ratchet is None:
        return
    demand = highest + builder.derived_variable(billing.own("ratcheted"), **billing.customer_months)
    builder.require(billing.own("least_demand"), demand >= builder.data(lambda each: billing.prices(each).least_demand))
    billed, earlier = np.nonzero(_looks_back(ratchet, months))
    if len(billed):
        share, into = builder.data(lambda each: billing.prices(each).ratchet_share), billing.own("look_back")
        builder.require(
            billing.own("ratchet"), select(demand, month, billed, into) >= select(highest, month, earlier, into) * share
        )


def billing_demand(billing: Billing) -> Expression:
    """By customer and month."""
    return billing["highest"] + billing["ratcheted"] if "ratcheted" in billing else billing["highest"]


def _looks_back(ratchet: Ratchet, months: BillingMonths) -> Flags:
    """Mark, for each billing month, the others whose peaks bind it."""
    starts = np.cumsum(months.gaps) - months.gaps
    ago = (starts[:, None] - starts) % months.gaps.sum()
    is_named = np.isin(months.numbers, list(parse_months(ratchet.sources)))
    return np.asarray((ago > 0) & (ago <= (ratchet.months or 11)) & is_named & (ratchet.share is not None))


def add_coincident(billing: Billing) -> None:
    """coincident_peak: a charge's kW >= the mean import at its times, or the import at each of them."""
    builder, charge, into = billing.builder, billing.own("coincident_charge"), billing.own("coincident_time")
    owners, groups = [], []
    for index, (each, steps) in enumerate(zip(billing.tariff.coincident, billing.rates.coincident, strict=True)):
        own = [steps] if each.of == "mean" else list(steps[:, None])
        owners += [index] * len(own)
        groups += own
    sizes = np.array([len(steps) for steps in groups])
    means = incidence(np.repeat(np.arange(len(sizes)), sizes), len(sizes), 1 / np.repeat(sizes, sizes))
    imported = combine(means, select(billing.flow("imported"), "step", np.concatenate(groups), "time"), "time", into)
    kw = builder.derived_variable(billing.own("coincident"), **billing.customers, **{charge: owners[-1] + 1})
    builder.require(billing.own("coincident_peak"), select(kw, charge, np.array(owners), into) >= imported)
    builder.pay("demand", columns_of(kw), partial(_coincident_prices, billing))


def coincident_charges(billing: Billing) -> Expression:
    """A year's, by customer."""
    charge = billing.own("coincident_charge")
    return (billing["coincident"] * billing.builder.data(partial(_coincident_prices, billing), charge)).sum(charge)


def _coincident_prices(billing: Billing, year: YearData) -> Floats:
    return billing.prices(year).coincident
