"""Imports and exports at connections and meters, and the balance of every bus."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats
from dgplan.lp.algebra import columns_of, combine, incidence, select
from dgplan.lp.expression import Expression
from dgplan.model.dispatch.builder import DispatchBuilder
from dgplan.model.structure.year_data import YearData
from dgplan.system.system import System

_HEADROOM = 1.001
"""Keeps an implied ceiling from binding in an honest dispatch, where it would blunt the cuts."""


def add_shedding(builder: DispatchBuilder) -> None:
    """shed <= demand."""
    shed = builder.by_step("shed", bus=len(builder.system.topology.buses))
    builder.require("shed_limit", shed <= builder.data(lambda each: each.demand, "bus", "step"))
    builder.pay_for_energy(columns_of(shed), lambda distinct_year: distinct_year.unserved_price)
    builder.supply.append(shed)


def add_accounts(builder: DispatchBuilder) -> None:
    count = len(builder.system.accounts)
    imported, exported = builder.by_step("imported", account=count), builder.by_step("exported", account=count)
    builder.never_both(columns_of(imported), columns_of(exported))
    builder.pay_for_energy(columns_of(imported), lambda each: each.import_emission_rate * builder.emission_cost(each))
    exchange_limits(builder)
    exchange_ceilings(builder)
    if builder.rewards_resale and builder.system.sites:
        export_supply(builder)
    meter_balance(builder)
    export_sources(builder)


def exchange_limits(builder: DispatchBuilder) -> None:
    """min_import <= imported <= import_limit, and exported <= export_limit."""
    for name, variable, limit in (
        ("import_limit", "imported", builder.data(lambda each: each.import_limit, "account", "step")),
        ("export_limit", "exported", builder.data(lambda each: each.export_limit, "account", "step")),
    ):
        if np.isfinite(limit.values).any():
            builder.require(name, builder[variable] <= limit)
    least = builder.data(lambda each: each.min_import, "account", "step")
    if least.values.any():
        builder.require("least_import", builder["imported"] >= least)


def _behind(builder: DispatchBuilder) -> sparse.csr_array:
    """Which buses lie behind each account: all of them for a connection, and its own for a meter."""
    system = builder.system
    behind = np.ones((len(system.accounts), len(system.topology.buses)))
    for index, account in enumerate(system.accounts):
        if account.is_meter:
            behind[index] = np.arange(behind.shape[1]) == account.bus
    return sparse.csr_array(behind)


def _through_others(system: System, limit: Floats) -> Floats:
    """For each connection, the sum of a limit over the other connections."""
    passing, connections = np.zeros(limit.shape), len(system.case.grid)
    for index in range(connections):
        passing[index] = np.delete(limit[:connections], index, axis=0).sum(axis=0)
    return passing


def export_supply(builder: DispatchBuilder) -> None:
    """exported <= the output behind the account. Where reselling pays, it is tighter than the ceiling on capacity."""
    system, behind = builder.system, _behind(builder)
    output = combine(behind @ incidence(system.site_bus, behind.shape[1]), builder["output"], "site", "account")
    others = builder.data(lambda each: _through_others(system, each.import_limit), "account", "step")
    builder.require("export_supply", builder["exported"] - output <= others)


def exchange_ceilings(builder: DispatchBuilder) -> None:
    """imported <= all that could be used behind the account, and exported <= all that could be supplied there.

    Both follow from never buying and selling at once. They bound the relaxation, and give that rule its big-M.
    """
    system, behind = builder.system, _behind(builder)

    def sized(share: Callable[[YearData], Floats]) -> Expression:
        sites = behind @ incidence(system.site_bus, behind.shape[1], -_HEADROOM)
        return combine(sites, builder.data(share, "site", "step") * builder.power, "site", "account")

    def drawn(each: YearData) -> Floats:
        stores = np.isin(np.arange(len(system.sites)), system.stores)[:, None]
        vehicles = np.array([[site.kind == "ev"] for site in system.sites])
        return np.asarray((each.availability * each.charge_rate)[system.site_technology] * stores + vehicles)

    def available(each: YearData) -> Floats:
        return (each.availability * each.discharge_rate)[system.site_technology]

    def wanted(each: YearData) -> Floats:
        return np.asarray(
            np.maximum(behind @ each.demand + _through_others(system, each.export_limit), each.min_import)
        )

    used = builder.data(lambda each: wanted(each) * _HEADROOM, "account", "step")
    supplied = builder.data(lambda each: _through_others(system, each.import_limit) * _HEADROOM, "account", "step")
    for name, variable, share, rest in (
        ("import", "imported", drawn, used),
        ("export", "exported", available, supplied),
    ):
        flow = sized(share) + builder[variable] if system.sites else builder[variable]
        builder.require(f"{name}_ceiling", flow - (_HEADROOM - 1) <= rest)


def meter_balance(builder: DispatchBuilder) -> None:
    """imported - exported = demand - supply, at the meter's own bus."""
    system = builder.system
    meters = np.flatnonzero([account.is_meter for account in system.accounts])
    if not len(meters):
        return
    buses = system.account_bus[meters]
    net = select(builder["imported"] - builder["exported"], "account", meters, "meter")
    for supply in builder.supply:
        net = net + select(supply, "bus", buses, "meter")
    builder.require("meter_balance", net == builder.data(lambda each: each.demand[buses], "meter", "step"))


def export_sources(builder: DispatchBuilder) -> None:
    """exported <= the output of the technologies in `from`. Connections on one tariff share that output."""
    system = builder.system
    sellers, sources = [], []
    for name, accounts in system.billed.items():
        export = system.case.tariffs[name].export
        if export is None or export.sources is None:
            continue
        listed, members = system.sites_named(export.sources), np.arange(len(system.accounts))
        if connections := [index for index in accounts if not system.accounts[index].is_meter]:
            sellers.append(np.isin(members, connections))
            sources.append(listed)
        for index in np.setdiff1d(accounts, connections):
            sellers.append(members == index)
            sources.append(listed & (system.site_bus == system.account_bus[index]))
    if sellers:
        sold = combine(np.array(sellers, dtype=float), builder["exported"], "account", "seller")
        builder.require(
            "export_sources", sold <= combine(np.array(sources, dtype=float), builder["output"], "site", "seller")
        )


def balance(builder: DispatchBuilder) -> None:
    """supply + imports from the grid - exports to it + inflow on lines = demand, at every bus."""
    system, terms = builder.system, list(builder.supply)
    buses = len(system.topology.buses)
    if system.case.grid:
        crossing = incidence(system.account_bus, buses, [not account.is_meter for account in system.accounts])
        terms.append(combine(crossing, builder["imported"] - builder["exported"], "account", "bus"))
    if "flow" in builder:
        inflow = incidence(system.topology.end, buses) - incidence(system.topology.start, buses)
        terms.append(combine(inflow, builder["flow"], "line", "bus"))
    if not terms:
        terms.append(builder.by_step("nothing", upper=0, bus=buses))
    builder.require("balance", sum(terms[1:], terms[0]) == builder.data(lambda each: each.demand, "bus", "step"))
