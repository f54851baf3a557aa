"""The balances of the carriers other than electricity, none of which leaves its bus."""

from collections.abc import Iterable

import numpy as np

from dgplan.lp.algebra import columns_of, combine, incidence
from dgplan.lp.expression import Expression
from dgplan.model.dispatch.builder import DispatchBuilder, Injection
from dgplan.technologies.base.declarations import ELECTRICITY


def add_carriers(builder: DispatchBuilder) -> None:
    """carrier_balance: supply - draw + shed - dumped = demand, by carrier and bus.

    dump_limit: dumped <= the by-products there. carrier_shed_limit: shed <= demand.
    """
    count = len(builder.system.carrier_buses)
    injections = [each for each in builder.injections if each.carrier != ELECTRICITY]
    supply, demand = _net(builder, injections), builder.data(lambda year: year.carrier_demand, "carrier_bus", "step")
    if dumpable := [each for each in injections if each.may_dump]:
        dumped = builder.by_step("dumped", carrier_bus=count)
        builder.require("dump_limit", dumped <= _net(builder, dumpable))
        supply -= dumped
    if builder.system.case.unserved:
        shed = builder.by_step("carrier_shed", carrier_bus=count)
        builder.require("carrier_shed_limit", shed <= demand)
        builder.unserved.append(columns_of(shed))
        builder.pay_for_energy("unserved", columns_of(shed), lambda year: year.carrier_unserved_price)
        supply += shed
    builder.require("carrier_balance", supply == demand)


def _net(builder: DispatchBuilder, injections: Iterable[Injection]) -> Expression:
    """Sum what is given, less what is taken, in each balance."""
    row = {pair: index for index, pair in enumerate(builder.system.carrier_buses)}
    total = builder.zeros(carrier_bus=len(row))
    for each in injections:
        rows = np.array([row[each.carrier, bus] for bus in each.buses.tolist()])
        total += combine(incidence(rows, len(row), 1 if each.is_supply else -1), each.kw, "site", "carrier_bus")
    return total
