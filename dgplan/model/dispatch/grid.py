"""Imports and exports at connections and meters."""

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats
from dgplan.lp.algebra import columns_of, combine, incidence, select
from dgplan.lp.expression import Data, Expression
from dgplan.model.dispatch.builder import DispatchBuilder
from dgplan.model.dispatch.sources import given_by
from dgplan.model.structure.year_data import YearData
from dgplan.system.system import System
from dgplan.technologies.base.declarations import ELECTRICITY

_HEADROOM = 1.001
"""Keeps an implied ceiling from binding in an honest dispatch, where it would blunt the cuts."""
_SLACK_SHARE = 1e-4
_LEAST_SLACK_KW = 1e-5
"""The same where a ceiling is zero. As a share of the mean demand, it leaves a block proportional to its size."""


def add_accounts(builder: DispatchBuilder) -> None:
    count = len(builder.system.accounts)
    imported, exported = builder.by_step("imported", account=count), builder.by_step("exported", account=count)
    builder.never_both(columns_of(imported), columns_of(exported))
    builder.emit(imported, lambda year: year.import_emission_rate, "account")
    exchange_limits(builder)
    exchange_ceilings(builder)
    if builder.rewards_resale and builder.system.sites:
        export_supply(builder)
    meter_balance(builder)
    export_sources(builder)


def exchange_limits(builder: DispatchBuilder) -> None:
    """min_import <= imported <= import_limit + added, and exported <= export_limit + added."""
    for name, variable, limit in (
        ("import_limit", "imported", builder.data(lambda each: each.import_limit, "account", "step")),
        ("export_limit", "exported", builder.data(lambda each: each.export_limit, "account", "step")),
    ):
        if np.isfinite(limit.values).any():
            flow = builder[variable] - _added(builder, variable) if builder.added_limit else builder[variable]
            builder.require(name, flow <= limit)
    least = builder.data(lambda each: each.min_import, "account", "step")
    if least.values.any():
        builder.require("least_import", builder["imported"] >= least)


def _added(builder: DispatchBuilder, flow: str) -> Expression:
    """Sum what technologies add to each account's limit on one flow, in the steps in which that flow is allowed."""
    is_open = builder.data(lambda each: each.connected if flow == "imported" else each.may_export, "account", "step")
    return is_open * sum(builder.added_limit, builder.zeros(account=len(builder.system.accounts)))


def _with_added_to_others(builder: DispatchBuilder, bound: Expression, flow: str) -> Expression:
    """Widen a bound on each connection by what is added to the other connections' limits on one flow."""
    system = builder.system
    if not builder.added_limit or len(system.case.grid) == 1:
        return bound
    others = _through_others(system, np.eye(len(system.accounts)))
    return bound + combine(others * _HEADROOM, _added(builder, flow), "account", "account")


def _behind(builder: DispatchBuilder) -> sparse.csr_array:
    """Mark the buses that lie behind each account: all of them for a connection, and its own for a meter."""
    system = builder.system
    behind = np.ones((len(system.accounts), len(system.topology.buses)))
    for index, account in enumerate(system.accounts):
        if account.is_meter:
            behind[index] = np.arange(behind.shape[1]) == account.bus
    return sparse.csr_array(behind)


def _through_others(system: System, limit: Floats) -> Floats:
    """Sum a limit, for each connection, over the other connections."""
    passing, connections = np.zeros(limit.shape), len(system.case.grid)
    for index in range(connections):
        passing[index] = np.delete(limit[:connections], index, axis=0).sum(axis=0)
    return passing


def export_supply(builder: DispatchBuilder) -> None:
    """exported <= the output behind the account. Where reselling pays, it is tighter than the ceiling on capacity."""
    system = builder.system
    output = given_by(builder, [None] * len(system.accounts), _behind(builder).toarray() > 0, "account")
    others = builder.data(lambda each: _through_others(system, each.import_limit), "account", "step")
    builder.require("export_supply", builder["exported"] - _with_added_to_others(builder, output, "imported") <= others)


def exchange_ceilings(builder: DispatchBuilder) -> None:
    """imported <= all that could be used behind the account, and exported <= all that could be supplied there.

    Both follow from never buying and selling at once. They bound the relaxation, and give that rule its big-M.
    """
    builder.require("import_ceiling", builder["imported"] <= import_ceiling(builder))
    builder.require("export_ceiling", builder["exported"] <= export_ceiling(builder))


def import_ceiling(builder: DispatchBuilder) -> Expression:
    """By account and step."""
    behind = _behind(builder)

    def wanted(each: YearData) -> Floats:
        onward = _through_others(builder.system, each.export_limit)
        return np.asarray(np.maximum(behind @ each.demand + onward, each.min_import))

    used = builder.data(lambda each: wanted(each) * _HEADROOM, "account", "step")
    return _with_added_to_others(builder, _most_injected(builder, is_supply=False) + used + _slack(builder), "exported")


def export_ceiling(builder: DispatchBuilder) -> Expression:
    """By account and step."""
    system = builder.system
    supplied = builder.data(lambda each: _through_others(system, each.import_limit) * _HEADROOM, "account", "step")
    ceiling = _most_injected(builder, is_supply=True) + supplied + _slack(builder)
    return _with_added_to_others(builder, ceiling, "imported")


def _slack(builder: DispatchBuilder) -> Data:
    behind = _SLACK_SHARE * _behind(builder)
    return builder.data(lambda each: np.maximum(behind @ each.demand.mean(axis=1), _LEAST_SLACK_KW), "account")


def _most_injected(builder: DispatchBuilder, is_supply: bool) -> Expression:
    behind, total = _behind(builder), builder.zeros(account=len(builder.system.accounts))
    for each in builder.injections:
        if each.carrier == ELECTRICITY and each.is_supply == is_supply:
            sites = behind @ incidence(each.buses, behind.shape[1], _HEADROOM)
            total += combine(sites, each.at_most, "site", "account")
    return total


def meter_balance(builder: DispatchBuilder) -> None:
    """imported - exported = demand - supply, at the meter's own bus."""
    system = builder.system
    meters = np.flatnonzero([account.is_meter for account in system.accounts])
    if not len(meters):
        return
    buses = system.account_bus[meters]
    net = select(builder["imported"] - builder["exported"], "account", meters, "meter")
    net += select(builder.net_supply(ELECTRICITY), "bus", buses, "meter")
    builder.require("meter_balance", net == builder.data(lambda each: each.demand[buses], "meter", "step"))


def export_sources(builder: DispatchBuilder) -> None:
    """exported <= the output of the technologies in `from`. Connections on one tariff share that output."""
    system = builder.system
    sellers, sources, buses = [], list[tuple[str, ...]](), []
    members, everywhere = np.arange(len(system.accounts)), np.arange(len(system.topology.buses))
    for name, accounts in system.billed.items():
        export = system.case.tariffs[name].export
        if export is None or export.sources is None:
            continue
        if connections := [index for index in accounts if not system.accounts[index].is_meter]:
            sellers.append(np.isin(members, connections))
            buses.append(everywhere >= 0)
        for index in np.setdiff1d(accounts, connections):
            sellers.append(members == index)
            buses.append(everywhere == system.account_bus[index])
        sources += [export.sources] * (len(sellers) - len(sources))
    if sellers:
        sold = combine(np.array(sellers, dtype=float), builder["exported"], "account", "seller")
        builder.require("export_sources", sold <= given_by(builder, sources, np.array(buses), "seller"))
