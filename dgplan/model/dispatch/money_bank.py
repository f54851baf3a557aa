"""Credit that is banked as money, and offsets later energy charges."""

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.lp.algebra import columns_of, combine
from dgplan.lp.expression import Expression, labelled
from dgplan.model.dispatch.billing import Billing


def add_money_bank(billing: Billing, energy: Expression, credit: Expression) -> tuple[Expression, Expression]:
    """money_bank: bank = due - energy charges + credit, summed over the months since it was settled.

    Return each month's energy charges after credit, and the year's cash for what is left in the bank.
    """
    builder, months, month, export = billing.builder, billing.rates.months, billing.own("month"), billing.tariff.export
    assert export
    assert export.carry
    offset = _above_zero(billing, energy) if billing.has_negative_price else energy
    owed = builder.derived_variable(billing.own("owed"), -np.inf, **billing.customer_months)
    builder.require(billing.own("net_charges"), owed == offset - credit)
    due, bank = billing.opposites("due", "bank", **billing.customer_months)
    settles = months.ends_with(export.carry.settle)
    since = _since_settled(settles) * months.count
    builder.require(billing.own("money_bank"), bank == combine(since, due - owed, month, month))
    if billing.tariff.minimum is not None:
        # Otherwise nothing is gained by paying while there is credit.
        builder.never_both(columns_of(due), columns_of(bank))
    # All credit is counted as it is earned, so what expires is paid back.
    builder.pay("export_credit", columns_of(bank), lambda each: (1 - billing.prices(each).cash_out_share) * settles)
    cash = (bank * labelled(settles, month)).sum(month) * builder.data(lambda each: billing.prices(each).cash_out_share)
    return (due - billing["earned"] if "earned" in billing else due), cash


def _above_zero(billing: Billing, energy: Expression) -> Expression:
    """energy_sign: charged - earned = energy charges. What negative prices earn is paid, and never banked."""
    charged, earned = billing.opposites("charged", "earned", **billing.customer_months)
    billing.builder.require(billing.own("energy_sign"), charged - earned == energy)
    billing.builder.never_both(columns_of(charged), columns_of(earned))
    billing.builder.require(billing.own("earned_ceiling"), earned <= most_earned(billing))
    return charged


def most_earned(billing: Billing) -> Expression:
    """Bound what negative prices take off each month's energy charges."""
    below_zero = billing.builder.data(lambda each: (-billing.prices(each).lowest).clip(0), "step")
    return billing.monthly(below_zero * billing.flow("imported"))


def _since_settled(settles: Flags) -> Floats:
    """Mark, for each month, itself and those before it since the bank was last emptied."""
    since = np.eye(len(settles))
    for first in range(len(settles)):
        month = first
        while not settles[month]:
            month = (month + 1) % len(settles)
            since[month, first] = 1
    return since
