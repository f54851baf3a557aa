"""The surplus of signed loads, and the rules that hold a flow to what some named sources give."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from dgplan.arrays import Flags
from dgplan.lp.algebra import combine
from dgplan.lp.expression import Expression
from dgplan.model.dispatch.builder import DispatchBuilder, Injection
from dgplan.system.system import NO_BUS
from dgplan.technologies.base.declarations import ELECTRICITY, Blame, HeldDraw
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
    """charge_sources: what some stores draw <= what the sources that they list give, in all and behind each meter.

    A carrier other than electricity stays at its bus, so it is held at each.
    """
    system, technologies = builder.system, builder.system.case.technologies
    held = {name: draw for name, each in technologies.items() if (draw := each.held_draw())}
    everywhere = np.arange(len(system.topology.buses))
    metered = {account.bus for account in system.accounts if account.is_meter} if len(everywhere) > 1 else set()
    for carrier in dict.fromkeys(draw.carrier for draw in held.values()):
        own = {name: draw for name, draw in held.items() if draw.carrier == carrier}
        _hold(builder, carrier, own, metered if carrier == ELECTRICITY else set(everywhere.tolist()))


def _hold(builder: DispatchBuilder, carrier: str, held: Mapping[str, HeldDraw], apart: set[int]) -> None:
    """Write the rows of one carrier's stores. The buses in `apart` count only what they give themselves."""
    system, everywhere = builder.system, np.arange(len(builder.system.topology.buses))
    rows = []
    for pool in source_pools([draw.sources for draw in held.values()]):
        members = [name for name, draw in held.items() if pool.issuperset(draw.sources)]
        buses = {int(bus) for name in members for bus in system.buses_of(name)}
        rows += [(pool, members, everywhere == bus) for bus in sorted(buses & apart)]
        if buses - apart:
            rows.append((pool, members, everywhere >= 0))
    drawn = builder.zeros(pool=len(rows))
    for name, draw in held.items():
        counted = np.array([where[system.buses_of(name)] & (name in members) for _, members, where in rows])
        drawn += combine(counted * 1.0, builder[draw.variable.key(name)], "site", "pool")
    if carrier == ELECTRICITY:
        given = given_by(builder, [pool for pool, *_ in rows], np.array([where for *_, where in rows]), "pool")
    else:
        given = builder.zeros(pool=len(rows))
        for each in (each for each in builder.injections if each.carrier == carrier and each.is_supply):
            counted = np.array([where[each.buses] & (each.technology in pool) for pool, _, where in rows])
            given += combine(counted * 1.0, each.kw, "site", "pool")
    rule = "charge_sources" if carrier == ELECTRICITY else f"charge_sources:{carrier}"
    builder.require(rule, drawn <= given)
    builder.blames[rule] = [
        Blame(f"technologies.{name}.{draw.key}", "limits charging", "widen") for name, draw in held.items()
    ]
