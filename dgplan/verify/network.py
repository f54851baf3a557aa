"""The balance of electricity at every bus, and the flows and voltages of the linear network model."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.tolerances import CHECKED_SQUARED_VOLTAGE
from dgplan.verify.year import SolvedYear


def check_network(year: SolvedYear) -> None:
    system, topology, rules = year.system, year.system.topology, year.rules
    active = year.flow("flow", len(topology.lines))
    reactive = year.flow("reactive_flow", len(topology.lines), exists=system.has_voltage)
    rules.equal("balance", _inflow(year, active) + year.grid_supply, year.net_demand)
    if not topology.lines:
        return
    rules.at_most("rating", np.hypot(active, reactive), np.where(system.line_up, year.rating, 0))
    if not topology.is_radial:
        angle = year.flow("angle", len(topology.buses)) * topology.typical_ohms
        drop = topology.x[:, None] * active - topology.r[:, None] * reactive
        across = angle[topology.start] - angle[topology.end]
        rules.equal("angle_drop", (across - drop) * system.line_up, 0, topology.typical_ohms)
    if system.has_voltage:
        drawn = year.flow("reactive_import", year.connections)
        rules.equal("reactive_import", drawn * ~year.connected, 0)
        supplied = _inflow(year, reactive) + year.at_buses(drawn, system.account_bus[: year.connections])
        rules.equal("reactive_balance", supplied, year.net_reactive_demand)
        _check_voltages(year, active, reactive)


def _inflow(year: SolvedYear, flow: Floats) -> Floats:
    topology = year.system.topology
    return year.at_buses(flow, topology.end) - year.at_buses(flow, topology.start)


def _check_voltages(year: SolvedYear, active: Floats, reactive: Floats) -> None:
    system, topology, network, rules = year.system, year.system.topology, year.system.case.network, year.rules
    assert network
    squared = system.squared_voltage(year.flow("voltage", len(topology.buses)))
    scale = CHECKED_SQUARED_VOLTAGE / rules.tolerance
    drop = 2 * (topology.r[:, None] * active + topology.x[:, None] * reactive) / (1000 * network.voltage**2)
    rules.equal("voltage_drop", (squared[topology.start] - squared[topology.end] - drop) * system.line_up, 0, scale)
    held = np.array([connection.voltage or network.source_voltage for connection in system.case.grid.values()])
    at_sources = squared[system.account_bus[: year.connections]] - held[:, None] ** 2
    rules.equal("source_voltage", at_sources * year.connected, 0, scale)
    low, high = network.voltage_limits or (0, np.inf)
    rules.at_most("voltage_limits", np.maximum(low**2 - squared, squared - high**2), scale=scale)
