"""What a year's plant could give in each step, by arithmetic alone. It only ranks years and days, and is no figure."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.case.sections.case import Case
from dgplan.system.system import System
from dgplan.system.values import YearValues


def has_storage(case: Case) -> bool:
    """Tell whether some technology carries energy from one day to the next."""
    return any(need.of == "whole_days" for each in case.technologies.values() for need in each.time_needs())


def available_shares(value: YearValues) -> Floats:
    """Return the kW that one of each capacity can give, by step. Storage counts for nothing."""
    system = value.inputs.system
    shares = np.zeros((len(system.capacities), len(system.timeline)))
    for name, technology in system.case.technologies.items():
        if technology.supply_key:
            shares[system.sites_of[name]] = value(f"technologies.{name}.{technology.supply_key}")
    return shares


def net_demand(value: YearValues, capacity: Floats, bus: int | None = None) -> Floats:
    """Return demand less all that the plant could give, at a bus or at all. `capacity` may have a row a fleet."""
    system = value.inputs.system
    demand = np.zeros(len(system.timeline))
    for name, load in system.case.loads.items():
        if bus in (None, system.bus_index(load.bus)):
            demand += value(f"loads.{name}.power")
    if bus is not None:
        capacity = capacity * (system.site_bus[system.capacity_site] == bus)
    return np.asarray(demand - capacity @ available_shares(value))


def limit_paths(system: System) -> list[str]:
    """List the limits on what can reach the load: of connections, and of lines."""
    imports = [f"grid.{name}.import_limit" for name in system.case.grid]
    return imports + [f"network.lines.{line}.rating" for line in system.topology.lines]
