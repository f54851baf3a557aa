"""A dispatch checked against the case's rules, with no help from the model or the solver."""

from collections.abc import Mapping

import numpy as np

from dgplan.arrays import Floats
from dgplan.system.values import YearValues
from dgplan.technologies.base.declarations import ELECTRICITY
from dgplan.technologies.base.source_pools import source_pools
from dgplan.verify.carriers import check_carrier_shedding, check_carriers
from dgplan.verify.network import check_network
from dgplan.verify.technologies import check_technologies
from dgplan.verify.year import SolvedYear
from dgplan.verify.yearly_limits import check_yearly_limits


def check_dispatch(value: YearValues, capacity: Floats, flows: Mapping[str, Floats]) -> SolvedYear:
    """Test every rule of one year, and raise InternalError at the first that is broken."""
    year = SolvedYear(value, capacity, flows)
    for name, kw in (("imported", year.imported), ("exported", year.exported), ("shed", year.shed)):
        year.rules.at_most(f"{name} >= 0", -kw)
    year.rules.at_most("shed_limit", year.shed, year.demand)
    for name, used in zip(year.system.signed_loads, year.surplus, strict=True):
        year.rules.at_most("surplus >= 0", -used)
        year.rules.at_most("surplus_limit", used, -np.minimum(value(f"loads.{name}.power"), 0))
    check_carrier_shedding(year)
    check_technologies(year)
    _check_charge_sources(year)
    if limit := year.system.case.limits.penetration:
        most = value("limits.penetration.share") * year.demand.sum(axis=0)
        year.rules.at_most("penetration", year.output_of(limit.of).sum(axis=0), most)
    _check_connections(year)
    _check_meters(year)
    year.rules.at_most("never buy and sell", np.minimum(year.imported, year.exported))
    _check_export_sources(year)
    check_carriers(year)
    check_yearly_limits(year)
    check_network(year)
    return year


def _may_export(year: SolvedYear, tariff: str | None) -> bool:
    return tariff is None or year.system.case.tariffs[tariff].export is not None


def _check_connections(year: SolvedYear) -> None:
    for index, (name, connection) in enumerate(year.system.case.grid.items()):
        is_up, least = year.connected[index], year.value(f"grid.{name}.min_import")
        sells = is_up & (least == 0) & _may_export(year, connection.tariff)
        imported, exported = year.imported[index], year.exported[index]
        added = year.added_limit.get(name, 0)
        most_in, most_out = (year.value(f"grid.{name}.{key}") + added for key in ("import_limit", "export_limit"))
        year.rules.at_most("import_limit", imported, np.where(is_up, most_in, 0))
        year.rules.at_most("least_import", least * is_up, imported)
        year.rules.at_most("export_limit", exported, np.where(sells, most_out, 0))


def _check_meters(year: SolvedYear) -> None:
    system = year.system
    for name, meter in system.case.meters.items():
        own = np.flatnonzero([account.path == f"meters.{name}" for account in system.accounts])
        most = year.value(f"meters.{name}.export_limit") if _may_export(year, meter.tariff) else 0
        year.rules.at_most("export_limit", year.exported[own], most)
        net = year.imported[own] - year.exported[own]
        year.rules.equal("meter_balance", net, year.net_demand[system.account_bus[own]])


def _check_charge_sources(year: SolvedYear) -> None:
    system = year.system
    held = {name: draw for name, each in system.case.technologies.items() if (draw := each.held_draw())}
    held = {name: draw for name, draw in held.items() if draw.carrier == ELECTRICITY}
    for pool in source_pools(draw.sources for draw in held.values()):
        made, drawn = year.output_of(pool), np.zeros(year.demand.shape)
        for name, draw in held.items():
            if set(draw.sources) <= pool:
                drawn += year.at_buses(year.flows[draw.variable.key(name)], system.buses_of(name))
        metered = system.account_bus[year.connections :]
        year.rules.at_most("charge_sources", drawn.sum(axis=0), made.sum(axis=0))
        year.rules.at_most("charge_sources", drawn[metered], made[metered])


def _check_export_sources(year: SolvedYear) -> None:
    system = year.system
    for name, accounts in system.billed.items():
        if (export := system.case.tariffs[name].export) and export.sources is not None:
            made = year.output_of(export.sources)
            connections, meters = accounts[accounts < year.connections], accounts[accounts >= year.connections]
            year.rules.at_most("export_sources", year.exported[connections].sum(axis=0), made.sum(axis=0))
            year.rules.at_most("export_sources", year.exported[meters], made[system.account_bus[meters]])
