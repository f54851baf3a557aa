"""The balance of electricity at each bus, with shedding and the limit on penetration."""

import numpy as np

from dgplan.lp.algebra import columns_of, combine, incidence
from dgplan.model.dispatch.builder import DispatchBuilder
from dgplan.technologies.base.declarations import ELECTRICITY, Blame


def add_shedding(builder: DispatchBuilder) -> None:
    """shed_limit: shed <= demand."""
    shed = builder.by_step("shed", bus=len(builder.system.topology.buses))
    builder.require("shed_limit", shed <= builder.data(lambda year: year.demand, "bus", "step"))
    builder.count_as_unserved(columns_of(shed))


def add_penetration(builder: DispatchBuilder) -> None:
    """penetration: the listed technologies' output <= share x demand, in every step."""
    if limit := builder.system.case.limits.penetration:
        listed = combine(builder.system.sites_named(limit.of)[None] * 1.0, builder.output, "site", "total")
        most = builder.data(lambda year: year.penetration * year.demand.sum(axis=0), "step")
        builder.require("penetration", listed <= most)
        builder.failures["penetration"] = "the least outputs are above the penetration limit"
        builder.blames["penetration"] = [Blame("limits.penetration", "caps output", "raise")]


def add_balances(builder: DispatchBuilder) -> None:
    """balance: supply - draw = demand, by bus, where supply also comes from the grid and on lines."""
    system, buses = builder.system, len(builder.system.topology.buses)
    supply = builder.net_supply(ELECTRICITY)
    if system.case.grid:
        crossing = incidence(system.account_bus, buses, np.array([not each.is_meter for each in system.accounts]))
        supply += combine(crossing, builder["imported"] - builder["exported"], "account", "bus")
    if "flow" in builder:
        inflow = incidence(system.topology.end, buses) - incidence(system.topology.start, buses)
        supply += combine(inflow, builder["flow"], "line", "bus")
    if all(name == "capacity" for name in builder.model.variables):
        # A solver needs at least one column.
        supply += builder.by_step("nothing", upper=0, bus=buses)
    builder.require("balance", supply == builder.data(lambda year: year.demand, "bus", "step"))
