"""The balance of each carrier other than electricity, at every bus."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.errors import InternalError
from dgplan.technologies.base.declarations import ELECTRICITY
from dgplan.technologies.base.source_pools import source_pools
from dgplan.verify.year import SolvedYear


def check_carrier_shedding(year: SolvedYear) -> None:
    """Test what the loads shed, before technologies add their own demand to theirs."""
    for own in year.carriers.values():
        year.rules.at_most("carrier_shed >= 0", -own.shed)
        year.rules.at_most("carrier_shed_limit", own.shed, own.demand)


def check_carriers(year: SolvedYear) -> None:
    if unknown := year.net_supply.keys() - {ELECTRICITY, *year.carriers}:
        raise InternalError(f"No technology has a port for {min(unknown)}, so no result is given.")
    for carrier, own in year.carriers.items():
        year.rules.at_most("dumped >= 0", -own.dumped)
        year.rules.at_most("dump_limit", own.dumped, year.dumpable[carrier])
        year.rules.equal(f"carrier_balance of {carrier}", year.net_supply[carrier] - own.dumped, own.demand - own.shed)
        _check_charge_sources(year, carrier)


def _check_charge_sources(year: SolvedYear, carrier: str) -> None:
    system, lists = year.system, {}
    for name, technology in system.case.technologies.items():
        if (draw := technology.held_draw()) and draw.carrier == carrier:
            lists[name] = set(draw.sources)
    for pool in source_pools(lists.values()):
        spare = np.zeros(year.demand.shape)
        for name in pool:
            spare[system.buses_of(name)] += year.supplied[name, carrier]
        for name in (name for name, sources in lists.items() if sources <= pool):
            spare[system.buses_of(name)] -= year.drawn[name, carrier]
        year.rules.at_most("charge_sources", -spare)


def cost_of_lost_load(year: SolvedYear) -> Floats:
    """Return what the unserved load of all carriers costs an hour, by step."""
    price, electric = year.value.get("unserved.price", 0), year.unserved.sum(axis=0)
    cost = np.zeros(year.steps)
    for carrier, own in year.carriers.items():
        path, shed = f"unserved.carriers.{carrier}", own.shed.sum(axis=0)
        cost += shed * (year.value(path) if path in year.value.inputs.parameters else price)
        electric -= shed
    return np.asarray(cost + electric * price)
