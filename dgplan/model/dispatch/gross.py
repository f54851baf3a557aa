"""Buy all, sell all: some technologies' whole output is sold, and the site is billed as if it had none."""

import numpy as np

from dgplan.model.dispatch.billing import Billing
from dgplan.model.dispatch.sources import given_by


def add_gross(billing: Billing) -> None:
    """gross_sale: sold = the output of `from` behind the account, while it is connected.

    gross_purchase: bought = imported - exported + sold. The physical flows keep their own limits.
    """
    builder, system, export = billing.builder, billing.builder.system, billing.tariff.export
    assert export
    behind = np.ones((len(billing.accounts), len(system.topology.buses)), dtype=bool)
    for row, account in zip(behind, (system.accounts[index] for index in billing.accounts), strict=True):
        if account.is_meter:
            row &= np.arange(len(row)) == account.bus
    customer, sizes = billing.own("customer"), {**billing.customers, "step": len(system.timeline)}
    connected = builder.data(lambda each: each.connected[billing.accounts], customer, "step")
    crossing = billing.of_accounts(builder["imported"] - builder["exported"])
    sold = builder.derived_variable(billing.own("sold"), **sizes)
    bought = builder.derived_variable(billing.own("bought"), **sizes)
    output = given_by(builder, [export.sources] * len(behind), behind, customer)
    builder.require(billing.own("gross_sale"), sold == output * connected)
    builder.require(billing.own("gross_purchase"), bought == crossing + sold)
