"""The surplus of signed loads, and the rules that hold a flow to what some named sources give."""

from collections.abc import Collection, Sequence

import numpy as np

from dgplan.arrays import Flags
from dgplan.lp.algebra import combine
from dgplan.lp.expression import Expression
from dgplan.model.dispatch.builder import DispatchBuilder, Injection
from dgplan.system.system import NO_BUS
from dgplan.technologies.base.declarations import ELECTRICITY, Blame
from dgplan.technologies.base.source_pools import source_pools


def add_surplus(builder: DispatchBuilder) -> None:
    """surplus_limit: the surplus that is used <= what the load reads below zero. The rest is spilled."""
    system = builder.system
    used = builder.by_step("surplus", signed_load=len(system.signed_loads))
    most = builder.data(lambda year: year.surplus, "signed_load", "step")
    builder.require("surplus_limit", used <= most)
    by_site = combine(np.eye(len(system.signed_loads)), used, "signed_load", "site")
    at_most = builder.zeros(site=len(system.signed_loads)) + builder.data(lambda year: year.surplus, "site", "step")
    builder.injections.append(Injection(ELECTRICITY, system.signed_load_bus, True, by_site, at_most))


def given_by(builder: DispatchBuilder, sources: Sequence[Collection[str] | None], buses: Flags, dim: str) -> Expression:
    """Sum, for each row of `buses`, what some technologies and signed loads give there. None stands for them all."""
    system = builder.system

    def counted(names: Sequence[str], at: Flags) -> Flags:
        return np.asarray(at & np.array([[listed is None or name in listed for name in names] for listed in sources]))

    total = builder.zeros(**{dim: len(buses)})
    if system.sites:
        at = buses[:, system.site_bus.clip(0)] & (system.site_bus != NO_BUS)
        total += combine(counted([site.technology for site in system.sites], at) * 1.0, builder.output, "site", dim)
    if system.signed_loads:
        loads = counted(system.signed_loads, buses[:, system.signed_load_bus])
        total += combine(loads * 1.0, builder["surplus"], "signed_load", dim)
    return total


def add_charge_sources(builder: DispatchBuilder) -> None:
    """charge_sources: what some stores draw <= what the sources that they list give, in all and behind each meter."""
    system, technologies = builder.system, builder.system.case.technologies
    held = {name: draw for name, each in technologies.items() if (draw := each.held_draw())}
    everywhere = np.arange(len(system.topology.buses))
    metered = {account.bus for account in system.accounts if account.is_meter} if len(everywhere) > 1 else set()
    rows = []
    for pool in source_pools([draw.sources for draw in held.values()]):
        members = [name for name, draw in held.items() if pool.issuperset(draw.sources)]
        buses = {int(bus) for name in members for bus in system.buses_of(name)}
        rows += [(pool, members, everywhere == bus) for bus in sorted(buses & metered)]
        if buses - metered:
            rows.append((pool, members, everywhere >= 0))
    if not rows:
        return
    drawn = builder.zeros(pool=len(rows))
    for name, draw in held.items():
        counted = np.array([where[system.buses_of(name)] & (name in members) for _, members, where in rows])
        drawn += combine(counted * 1.0, builder[draw.variable.key(name)], "site", "pool")
    given = given_by(builder, [pool for pool, *_ in rows], np.array([where for *_, where in rows]), "pool")
    builder.require("charge_sources", drawn <= given)
    builder.blames["charge_sources"] = [
        Blame(f"technologies.{name}.{draw.key}", "limits charging", "widen") for name, draw in held.items()
    ]
