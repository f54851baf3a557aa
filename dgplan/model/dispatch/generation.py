"""The output of every technology, and the limits on it."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.lp.algebra import columns_of, combine, select
from dgplan.lp.expression import labelled
from dgplan.model.dispatch.builder import DispatchBuilder
from dgplan.model.structure.year_data import YearData


def add_generation(builder: DispatchBuilder) -> None:
    system = builder.system
    output = builder.by_step("output", site=len(system.sites))
    builder.supply.append(builder.at_buses(output, "site", system.site_bus))

    def cost(distinct_year: YearData) -> Floats:
        emitted = distinct_year.emission_rate * builder.emission_cost(distinct_year)
        return (distinct_year.fuel_cost + distinct_year.running_cost - distinct_year.incentive + emitted)[
            system.site_technology
        ]

    builder.pay_for_energy(columns_of(output), cost)
    output_limits(builder)
    ramp(builder)
    penetration(builder)


def output_limits(builder: DispatchBuilder) -> None:
    """min_output x available <= output <= available, where available = availability x capacity."""
    system, sites = builder.system, np.arange(len(builder.system.sites))
    share = builder.data(
        lambda each: (each.availability * each.discharge_rate)[system.site_technology] * system.site_up, "site", "step"
    )
    builder.require("output_limit", builder["output"] <= share * builder.power)
    least = builder.site_data(lambda each: each.min_output, sites, "site")
    if least.values.any():
        builder.require("least_output", builder["output"] >= least * (share * builder.power))


def ramp(builder: DispatchBuilder) -> None:
    """|output[t] - output[t - 1]| <= ramp x step x capacity, cyclic."""
    system, timeline = builder.system, builder.system.timeline
    slowest = np.min(
        [each.ramp[:, 0] * timeline.step_hours / each.availability.max(axis=1, initial=1) for each in builder.patterns],
        axis=0,
    )
    sites = np.flatnonzero(slowest[system.site_technology] < 1)
    if not len(sites):
        return
    output = select(builder["output"], "site", sites, "ramping")
    change = builder.by_step("change", lower=-np.inf, ramping=len(sites))
    builder.require("ramp", change == output - select(output, "step", timeline.previous, "step"))
    most = builder.site_data(lambda each: each.ramp * timeline.step_hours, sites, "ramping") * builder.capacity(
        sites, "ramping"
    )
    builder.require("ramp_up", change <= most)
    builder.require("ramp_down", change >= -most)


def penetration(builder: DispatchBuilder) -> None:
    """The listed technologies' output <= share x demand, in every step."""
    if limit := builder.system.case.limits.penetration:
        listed = combine(builder.system.sites_named(limit.of)[None] * 1.0, builder["output"], "site", "total")
        builder.require(
            "penetration", listed <= builder.data(lambda each: each.penetration * each.demand.sum(axis=0), "step")
        )


def add_vehicles(builder: DispatchBuilder) -> None:
    """A charging block is a load of its whole capacity. Where load may be shed, 0 <= uncharged <= that load."""
    system, sites = builder.system, builder.system.sites_of("ev")
    load = labelled(system.vehicles_charging, "vehicle", "step") * builder.capacity(sites, "vehicle")
    if system.case.unserved:
        uncharged = builder.by_step("uncharged", vehicle=len(sites))
        builder.require("uncharged_limit", uncharged <= load)
        builder.pay_for_energy(columns_of(uncharged), lambda distinct_year: distinct_year.unserved_price)
        load = load - uncharged
    builder.supply.append(builder.at_buses(load, "vehicle", system.site_bus[sites], -1))
