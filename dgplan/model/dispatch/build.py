"""One year's operation, written once for every block and every method."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.lp.algebra import columns_of
from dgplan.lp.rows import bounds_of, rows_of
from dgplan.model.dispatch.bill_rules import add_bill_rules
from dgplan.model.dispatch.builder import DispatchBuilder
from dgplan.model.dispatch.generation import add_generation, add_vehicles
from dgplan.model.dispatch.grid import add_accounts, add_shedding, balance
from dgplan.model.dispatch.network import add_network
from dgplan.model.dispatch.storage import add_storage, sampled_storage
from dgplan.model.dispatch.tariff import Billing, add_tariff
from dgplan.model.dispatch.template import Template, split_bounds
from dgplan.model.structure.distinct_years import DistinctYears
from dgplan.model.structure.year_data import YearData
from dgplan.system.system import has_bill_rules


def write_dispatch(builder: DispatchBuilder) -> None:
    """Each family that the case needs. Capacity is the first variable, so its columns come first."""
    system = builder.system
    if system.sites:
        builder.variable("capacity", resource=len(system.capacity_site))
        add_generation(builder)
    if len(system.stores):
        add_storage(builder)
    elif len(system.sites_of("storage")):
        sampled_storage(builder)
    if len(system.sites_of("ev")):
        add_vehicles(builder)
    if system.case.unserved:
        add_shedding(builder)
    if system.accounts:
        add_accounts(builder)
    for number, (name, accounts) in enumerate(system.billed.items()):
        billing = Billing(builder, number, system.rates[name], accounts)
        add_tariff(billing)
        if has_bill_rules(system.case.tariffs[name]):
            add_bill_rules(billing)
    if system.topology.lines:
        add_network(builder)
    balance(builder)


def build_template(distinct_years: DistinctYears) -> Template:
    """The matrices of every block."""
    system = distinct_years.inputs.system
    data = [distinct_years.data(index) for index in range(len(distinct_years))]
    resale = any(
        (prices.export.clip(0) > prices.energy * (1 + 1e-9)).any() for each in data for prices in each.prices.values()
    )
    builder = DispatchBuilder(system, [data[index] for index in distinct_years.pattern_years], resale)
    write_dispatch(builder)
    model, resources = builder.model, len(system.capacity_site)
    lower, upper = bounds_of(model)

    def costs(distinct_year: YearData) -> Floats:
        vector = np.zeros(len(lower))
        for columns, price in builder.costs:
            vector[columns] += np.asarray(price(distinct_year), dtype=float)
        return vector[resources:]

    columns = {name: columns_of(builder[name]) - resources for name in model.variables if name != "capacity"}
    unserved, part = np.zeros(len(lower) - resources), np.zeros(len(lower) - resources, dtype=np.int64)
    for name, where in columns.items():
        if name in ("shed", "uncharged"):
            unserved[where] = system.timeline.hours
        if system.is_sampled:
            part[where] = np.arange(system.samples)
    derived = np.zeros(len(lower), dtype=np.int64)
    for rank, where in enumerate(builder.derived, start=1):
        derived[where] = rank
    rows, limits = split_bounds([rows_of(model.constraints[name]) for name in model.constraints], resources)
    return Template(
        resources=resources,
        columns=columns,
        lower=lower[resources:],
        upper=upper[resources:],
        rows=rows,
        limits=limits,
        costs=np.array([costs(each) for each in data]),
        unserved=unserved,
        pattern=distinct_years.pattern,
        exclusive=np.concatenate([np.zeros((0, 2), dtype=np.int64), *builder.exclusive]) - resources,
        derived=derived[resources:],
        samples=system.samples,
        column_sample=part,
    )
