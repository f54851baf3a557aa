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


def net_demand(
    value: YearValues, capacity: Floats, bus: int | None = None, carrier: str = ELECTRICITY, *, is_sparing: bool = False
) -> Floats:
    """Return a carrier's demand less all that the plant could give, at a bus or at all. Storage counts for nothing.

    What makes another carrier from this one serves that one's load first, or last if `is_sparing`.
    """
    system = value.inputs.system
    demand = _load(value, carrier, bus)
    for name, technology in system.case.technologies.items():
        if technology.rated_carrier == carrier:
            demand -= _available(value, capacity, name, bus)
    for made, place in system.carrier_buses:
        if made != carrier and bus in (None, place):
            demand += _taken_to_make(value, capacity, carrier, made, place, is_sparing)
    return demand


def _available(value: YearValues, capacity: Floats, name: str, bus: int | None) -> Floats:
    system = value.inputs.system
    if not (key := system.case.technologies[name].supply_key):
        return np.zeros(1)
    sites = system.sites_of[name]
    there = sites if bus is None else sites[system.site_bus[sites] == bus]
    return np.asarray(capacity[there].sum() * value(f"technologies.{name}.{key}"))


def _taken_to_make(value: YearValues, capacity: Floats, carrier: str, made: str, bus: int, is_sparing: bool) -> Floats:
    """Estimate the kW of a carrier that go into the load of another at one bus."""
    wanted, makers = _load(value, made, bus), []
    for name, technology in value.inputs.case.technologies.items():
        if technology.rated_carrier != made:
            continue
        keys = [port.efficiency_key for port in technology.ports() if port.carrier == carrier and port.efficiency_key]
        if keys:
            makers.append((_available(value, capacity, name, bus), value(f"technologies.{name}.{keys[0]}")))
        elif is_sparing:
            wanted -= _available(value, capacity, name, bus)
    taken = np.zeros(len(wanted))
    for available, efficiency in sorted(makers, key=lambda maker: -maker[1].mean()):
        given = np.clip(wanted, 0, available)
        taken += given / efficiency
        wanted -= given
    return taken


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
