"""Flows on lines: DC, or LinDistFlow with voltages and reactive power. Both are lossless."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.lp.algebra import combine, incidence
from dgplan.lp.expression import Expression, labelled
from dgplan.model.dispatch.builder import DispatchBuilder
from dgplan.model.structure.year_data import YearData

POLYGON_SIDES = 16
"""The polygon has corners on both axes, and gives up at most 1.9% of a rating between them."""


def add_network(builder: DispatchBuilder) -> None:
    system, topology = builder.system, builder.system.topology
    most = np.where(system.line_up, np.inf, 0)
    flow = builder.by_step("flow", -most, most, line=len(topology.lines))
    rating = builder.data(lambda each: each.rating, "line", "step")
    added = sum(builder.added_rating, builder.zeros(line=len(topology.lines)))
    if np.isfinite(rating.values).any():
        builder.require("rating_forward", flow - added <= rating)
        builder.require("rating_backward", flow + added >= -rating)
    if system.has_voltage:
        builder.by_step("reactive_flow", -most, most, line=len(topology.lines))
        reactive_balance(builder)
        voltage_drop(builder)
        if np.isfinite(rating.values).any():
            rating_polygon(builder, added)
    if not topology.is_radial:
        angle_drop(builder)


def _across(builder: DispatchBuilder, variable: Expression) -> Expression:
    """Take a bus variable at each line's start, less that at its end."""
    topology, buses = builder.system.topology, len(builder.system.topology.buses)
    return combine((incidence(topology.start, buses) - incidence(topology.end, buses)).T, variable, "bus", "line")


def angle_drop(builder: DispatchBuilder) -> None:
    """angle[from] - angle[to] = x P - r Q on every working line. Only loops need it."""
    system, topology = builder.system, builder.system.topology
    unit = topology.typical_ohms
    swing = np.full((len(topology.buses), 1), np.inf)
    swing[[feeder[0] for feeder in topology.feeders]] = 0
    angle = builder.by_step("angle", -swing, swing, bus=len(topology.buses))
    drop = labelled(topology.x / unit, "line") * builder["flow"]
    if system.has_voltage:
        drop = drop - labelled(topology.r / unit, "line") * builder["reactive_flow"]
    builder.require("angle_drop", _across(builder, angle) == drop, where=labelled(system.line_up, "line", "step"))


def voltage_drop(builder: DispatchBuilder) -> None:
    """v[from]^2 - v[to]^2 = 2 (r P + x Q) / V^2 on every working line, and a live connection holds its bus."""
    system, topology, network = builder.system, builder.system.topology, builder.system.case.network
    assert network
    unit, size = topology.typical_ohms, system.voltage_unit
    low, high = ((limit**2 - network.source_voltage**2) / size for limit in network.voltage_limits or (0, np.inf))
    voltage = builder.by_step("voltage", low, high, bus=len(topology.buses))
    drop = (
        labelled(topology.r / unit, "line") * builder["flow"]
        + labelled(topology.x / unit, "line") * builder["reactive_flow"]
    )
    builder.require("voltage_drop", _across(builder, voltage) == drop, where=labelled(system.line_up, "line", "step"))

    target = np.zeros((len(topology.buses), 1))
    for bus, connection in zip(system.account_bus, system.case.grid.values(), strict=False):
        if connection.voltage:
            target[bus] = (connection.voltage**2 - network.source_voltage**2) / size

    def slack(each: YearData) -> Floats:
        connections = len(system.case.grid)
        held = incidence(system.account_bus[:connections], len(topology.buses)) @ each.connected[:connections]
        return np.where(held > 0, 0, np.inf)

    builder.require("source_voltage_above", voltage <= builder.data(lambda each: target + slack(each), "bus", "step"))
    builder.require("source_voltage_below", voltage >= builder.data(lambda each: target - slack(each), "bus", "step"))


def reactive_balance(builder: DispatchBuilder) -> None:
    """Reactive supply = reactive demand at every bus. Shedding keeps the bus's power factor."""
    system, topology = builder.system, builder.system.topology
    buses, connections = len(topology.buses), len(system.case.grid)
    supply = combine(
        incidence(topology.end, buses) - incidence(topology.start, buses), builder["reactive_flow"], "line", "bus"
    )
    if connections:
        drawn = builder.by_step("reactive_import", -np.inf, connection=connections)
        most = builder.data(lambda each: np.where(each.connected[:connections], np.inf, 0), "connection", "step")
        if np.isfinite(most.values).any():
            builder.require("reactive_import_above", drawn <= most)
            builder.require("reactive_import_below", drawn >= -most)
        supply = supply + builder.at_buses(drawn, "connection", system.account_bus[:connections])
    supply = sum(builder.reactive_supply, supply)
    if "shed" in builder:
        supply = supply + builder.data(lambda each: each.reactive_ratio, "bus", "step") * builder["shed"]
    builder.require("reactive_balance", supply == builder.data(lambda each: each.reactive_demand, "bus", "step"))


def rating_polygon(builder: DispatchBuilder, added: Expression) -> None:
    """P cos(a) + Q sin(a) <= rating x cos(pi / sides), for the direction a of each side."""
    direction = (np.arange(POLYGON_SIDES) + 0.5) * 2 * np.pi / POLYGON_SIDES
    along = (
        labelled(np.cos(direction), "side") * builder["flow"]
        + labelled(np.sin(direction), "side") * builder["reactive_flow"]
    )
    rating = builder.data(lambda each: each.rating * np.cos(np.pi / POLYGON_SIDES), "line", "step")
    if builder.added_rating:
        along -= float(np.cos(np.pi / POLYGON_SIDES)) * added
    builder.require("rating_polygon", along <= rating)
