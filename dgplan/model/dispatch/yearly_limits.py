"""Limits on a year's totals: the least renewable share, and the most emissions."""

import numpy as np

from dgplan.lp.algebra import combine
from dgplan.model.dispatch.builder import DispatchBuilder
from dgplan.model.structure.year_data import YearData
from dgplan.technologies.base.declarations import ELECTRICITY, Blame

KG_A_TONNE = 1000


def add_yearly_limits(builder: DispatchBuilder) -> None:
    if any(year.least_renewable_share > 0 for year in builder.patterns):
        _renewable_share(builder)
    if any(year.most_emissions < np.inf for year in builder.patterns):
        _emission_cap(builder)


def _renewable_share(builder: DispatchBuilder) -> None:
    """renewable_share: imports + fuelled output, spilled or not, <= (1 - share) x load served, over the year.

    A share is never counted as below zero, so a year whose least is zero has no limit.
    """
    system = builder.system
    names = tuple(name for name, each in system.case.technologies.items() if each.output_is == "fuelled")
    other = builder.zeros()
    if names:
        other += combine(system.sites_named(names)[None] * 1.0, builder.output, "site", "total").sum("total")
    for spilled in builder.spilled:
        other += spilled.sum("site")
    if system.case.grid:
        connections = np.array([[not account.is_meter for account in system.accounts]], dtype=float)
        other += combine(connections, builder["imported"], "account", "total").sum("total")
    beyond_demand = builder.zeros()
    for each in builder.injections:
        is_drawn = each.carrier == ELECTRICITY and not each.is_supply
        if is_drawn and each.technology and system.case.technologies[each.technology].output_is != "stored":
            beyond_demand += each.kw.sum("site")
    if "shed" in builder:
        beyond_demand -= builder["shed"].sum("bus")

    def allowed(year: YearData) -> float:
        if year.least_renewable_share == 0:
            return np.inf
        demand = float(year.demand.sum(axis=0) @ system.timeline.hours)
        return (1 - year.least_renewable_share) * demand / builder.longest_hours

    other -= builder.data(lambda year: 1 - year.least_renewable_share) * beyond_demand
    builder.require("renewable_share", builder.over_year(other) <= builder.data(allowed))
    builder.blames["renewable_share"] = [Blame("limits.renewable_share", "limits imports and fuel", "lower")]


def _emission_cap(builder: DispatchBuilder) -> None:
    """emission_cap: what the technologies and the imports emit <= limits.emissions, over the year."""
    kg_an_hour = builder.zeros()
    for source in builder.emitters:
        kg_an_hour += (builder.data(source.kg, source.dim, "step") * source.kw).sum(source.dim)
    most = builder.data(lambda year: year.most_emissions * KG_A_TONNE / builder.longest_hours)
    builder.require("emission_cap", builder.over_year(kg_an_hour) <= most)
    builder.blames["emission_cap"] = [Blame("limits.emissions", "limits imports and fuel", "raise")]
