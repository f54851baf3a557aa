"""What a year's plant could give in each step, by arithmetic alone. It only ranks years and days, and is no figure."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.case.sections.case import Case
from dgplan.system.system import System
from dgplan.system.values import YearValues
from dgplan.technologies.base.declarations import ELECTRICITY


def has_storage(case: Case) -> bool:
    """Tell whether some technology carries energy from one day to the next."""
    return any(need.of == "whole_days" for each in case.technologies.values() for need in each.time_needs())


def net_demand(value: YearValues, capacity: Floats, bus: int | None = None, carrier: str = ELECTRICITY) -> Floats:
    """Return a carrier's demand less all that the plant could give, at a bus or at all. Storage counts for nothing.

    What makes another carrier from this one is taken to serve as much of that one's load as it can.
    """
    system = value.inputs.system
    demand = _load(value, carrier, bus)
    for name, technology in system.case.technologies.items():
        if not technology.supply_key:
            continue
        sites = [site for site in system.sites_of[name] if bus in (None, system.site_bus[site])]
        share = value(f"technologies.{name}.{technology.supply_key}")
        if technology.rated_carrier == carrier:
            demand -= capacity[sites].sum() * share
        for port in technology.ports():
            for site in sites if port.carrier == carrier and port.efficiency_key else ():
                wanted = _load(value, technology.rated_carrier, int(system.site_bus[site]))
                demand += np.minimum(wanted, capacity[site] * share) / value(
                    f"technologies.{name}.{port.efficiency_key}"
                )
    return demand


def _load(value: YearValues, carrier: str, bus: int | None) -> Floats:
    system = value.inputs.system
    demand = value.even_load(carrier, bus)
    for name, load in system.case.loads_of(carrier).items():
        if bus in (None, system.bus_index(load.bus)):
            demand += value(f"loads.{name}.power")
    return demand


def shortfall(value: YearValues, capacity: Floats, reach: Floats) -> Floats:
    """Return the most that any carrier could be short by in each step, if `reach` kW of electricity can be imported."""
    others = [net_demand(value, capacity, bus, carrier) for carrier, bus in value.inputs.system.carrier_buses]
    return np.asarray(np.max([net_demand(value, capacity) - reach, *others], axis=0))


def limit_paths(system: System) -> list[str]:
    """List the limits on what can reach the load: of connections, and of lines."""
    imports = [f"grid.{name}.import_limit" for name in system.case.grid]
    return imports + [f"network.lines.{line}.rating" for line in system.topology.lines]
