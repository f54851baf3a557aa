"""Each price period's imports and exports netted over the month, and the banks of kWh that carry a surplus on."""

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.lp.algebra import columns_of, combine
from dgplan.lp.expression import Expression, labelled
from dgplan.model.dispatch.billing import Billing
from dgplan.model.dispatch.grid import export_ceiling, import_ceiling


def add_netting(billing: Billing) -> None:
    """net_energy: net = a period's kWh imported - those exported, on one bill.

    energy_bank: spare = billed - net, summed over the period and those whose banks have passed to it.
    No kWh is billed while one is spare. That binds where a later kWh is dearer, or a surplus earns more than it costs.
    """
    builder, periods, period = billing.builder, billing.rates.periods, billing.own("period")
    assert periods
    bills, sizes = billing.rates.months.count[periods.month], {**billing.customers, period: len(periods.each)}

    def on_a_bill(kw: Expression) -> Expression:
        return combine(periods.hours, kw, "step", period) * labelled(1 / bills, period)

    net = builder.derived_variable(billing.own("net"), -np.inf, **sizes)
    builder.require(billing.own("net_energy"), net == on_a_bill(billing.flow("imported") - billing.flow("exported")))
    billed, spare = billing.opposites("billed", "spare", **sizes)
    is_paid = is_paid_out(billing)
    builder.require(
        billing.own("energy_bank"), spare == combine(_lineage(billing) * bills, billed - net, period, period)
    )
    builder.never_both(columns_of(billed), columns_of(spare))
    # These bound the relaxation. Bounds on the flows themselves would reward buying and selling at once.
    builder.require(billing.own("billed_ceiling"), billed <= on_a_bill(billing.of_accounts(import_ceiling(builder))))
    most = on_a_bill(billing.of_accounts(export_ceiling(builder)))
    builder.require(billing.own("banked_ceiling"), billed - net <= most)
    builder.pay("energy", columns_of(billed), lambda each: billing.prices(each).period_energy * bills)
    builder.pay("export_credit", columns_of(spare), lambda each: -billing.prices(each).period_surplus * is_paid)


def is_paid_out(billing: Billing) -> Flags:
    """Mark the periods whose spare kWh are paid for, and not carried on."""
    periods, export = billing.rates.periods, billing.tariff.export
    assert periods
    assert export
    if export.carry is None or export.carry.form != "kwh":
        return np.ones(len(periods.each), dtype=bool)
    return billing.rates.months.ends_with(export.carry.settle)[periods.month]


def _lineage(billing: Billing) -> Floats:
    """Mark, for each period, itself and the earlier ones whose banks reach it."""
    assert billing.rates.periods
    periods, is_paid = billing.rates.periods.each, is_paid_out(billing)
    lineage = np.eye(len(periods))
    for first in range(len(periods)):
        holder = first
        while not is_paid[holder]:
            holder = periods[holder].heir
            lineage[holder, first] = 1
    return lineage


def surplus_credit(billing: Billing) -> Expression:
    """What spare kWh are paid on one bill, by customer and month."""
    assert billing.rates.periods
    month, period = billing.rates.periods.month, billing.own("period")
    paid = billing["spare"] * billing.builder.data(lambda each: billing.prices(each).period_surplus, period)
    return billing.by_month(paid, period, month, is_paid_out(billing) / billing.rates.months.count[month])


def netted_charges(billing: Billing) -> Expression:
    """What the billed kWh cost on one bill, tiers apart, by customer and month."""
    assert billing.rates.periods
    month, period = billing.rates.periods.month, billing.own("period")
    priced = billing["billed"] * billing.builder.data(lambda each: billing.prices(each).period_energy, period)
    return billing.by_month(priced, period, month, np.ones(len(month)))
