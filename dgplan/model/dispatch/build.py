"""One year's dispatch, written once for every block and every method."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from dgplan.arrays import Floats
from dgplan.economics.terms import weight_in_block
from dgplan.lp.algebra import columns_of
from dgplan.lp.rows import bounds_of, take_rows
from dgplan.model.dispatch.balances import add_balances, add_penetration, add_shedding
from dgplan.model.dispatch.bill_rules import add_bill_rules
from dgplan.model.dispatch.billing import Billing
from dgplan.model.dispatch.builder import DispatchBuilder
from dgplan.model.dispatch.carriers import add_carriers
from dgplan.model.dispatch.grid import add_accounts
from dgplan.model.dispatch.network import add_network
from dgplan.model.dispatch.sources import add_charge_sources, add_surplus
from dgplan.model.dispatch.tariff import add_tariff
from dgplan.model.dispatch.technologies import add_technologies
from dgplan.model.dispatch.template import Template, split_bounds
from dgplan.model.dispatch.unit_rounding import add_unit_rounding
from dgplan.model.dispatch.yearly_limits import add_yearly_limits
from dgplan.model.outages.build import build_duty, level_columns
from dgplan.model.structure.distinct_years import DistinctYears
from dgplan.model.structure.year_data import YearData
from dgplan.system.system import has_bill_rules
from dgplan.tolerances import ROUNDING

_MAX_KEPT_STEPS = 8_000_000
"""Over all distinct years. With more, their data would outweigh the model, so each is read twice and not kept."""


def write_dispatch(builder: DispatchBuilder) -> None:
    """Write each family of constraints that the case needs. Capacity is added first, so its columns come first."""
    system = builder.system
    if system.capacities:
        builder.variable("capacity", capacity=len(system.capacities))
    add_technologies(builder)
    if system.signed_loads:
        add_surplus(builder)
    add_charge_sources(builder)
    add_penetration(builder)
    if system.case.unserved:
        add_shedding(builder)
    if system.accounts:
        add_accounts(builder)
    for number, (name, accounts) in enumerate(system.billed.items()):
        billing = Billing(builder, number, system.rates[name], accounts)
        add_tariff(billing)
        if has_bill_rules(system.case.tariffs[name]):
            add_bill_rules(billing)
    add_yearly_limits(builder)
    add_unit_rounding(builder)
    if system.topology.lines:
        add_network(builder)
    add_balances(builder)
    if system.carriers:
        add_carriers(builder)


def build_template(distinct_years: DistinctYears) -> Template:
    """Write the dispatch, and read it back as the matrices of every block."""
    system = distinct_years.inputs.system
    years, read = range(len(distinct_years)), distinct_years.data
    if len(years) * len(system.timeline) <= _MAX_KEPT_STEPS:
        read = cache(read)
    patterns = [read(int(index)) for index in distinct_years.pattern_years]
    builder = DispatchBuilder(system, patterns, _rewards_resale(map(read, years)))
    write_dispatch(builder)

    model, first = builder.model, len(system.capacities)
    lower, upper = bounds_of(model)
    columns = {name: columns_of(builder[name]) - first for name in model.variables if name != "capacity"}
    unserved = np.zeros(len(lower))
    for where in builder.unserved:
        unserved[where] = system.timeline.hours
    derived, sample = np.zeros(len(lower), dtype=np.int64), np.zeros(len(lower) - first, dtype=np.int64)
    for rank, where in enumerate(builder.derived, start=1):
        derived[where] = rank
    if system.is_sampled:
        for where in columns.values():
            sample[where] = np.arange(system.samples)
    rows, limits = split_bounds(take_rows(model), first)
    costs = np.empty((len(years), len(lower) - first))
    for index in years:
        costs[index] = _cost_vector(builder, read(index), len(lower))[first:]
    levels = level_columns(distinct_years.inputs, columns)
    return Template(
        capacities=first,
        columns=columns,
        lower=lower[first:],
        upper=upper[first:],
        rows=rows,
        limits=limits,
        costs=costs,
        unserved=unserved[first:],
        pattern=distinct_years.pattern,
        exclusive=np.concatenate([np.zeros((0, 2), dtype=np.int64), *builder.exclusive]) - first,
        derived=derived[first:],
        samples=system.samples,
        column_sample=sample,
        failures=builder.failures,
        blames=builder.blames,
        accounts=tuple(system.accounts),
        levels=levels,
        duty=build_duty(distinct_years, levels),
        units=tuple(builder.units),
    )


def _rewards_resale(years: Iterable[YearData]) -> bool:
    tariffs = (prices for year in years for prices in year.prices.values())
    return any((prices.export.clip(0) > prices.energy * (1 + ROUNDING)).any() for prices in tariffs)


def _cost_vector(builder: DispatchBuilder, year: YearData, size: int) -> Floats:
    """Sum the terms of each column's cost, each at its weight."""
    vector, weights = np.zeros(size), builder.system.case.weights
    for cost in builder.costs:
        vector[cost.columns] += weight_in_block(cost.term, weights) * np.asarray(cost.price(year), dtype=float)
    return vector
