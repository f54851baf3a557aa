"""Full AC power flow on a balanced network, for many states at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dgplan.arrays import Flags, Floats
from dgplan.inputs.topology import Topology

_IDEAL_SOURCE_VA = 1e30
"""A short-circuit power so large that the source's own voltage drop vanishes."""
_MAX_ITERATIONS = 50


@dataclass(frozen=True)
class AcFlow:
    """One row a state. Where a state did not converge, its figures are NaN."""

    voltage: Floats
    """Per unit, by state and bus."""
    line_kva: Floats
    """At the more loaded end, by state and line."""
    line_amps: Floats
    """At the network's voltage level, by state and line."""
    losses_kw: Floats
    converged: Flags


def run_power_flow(
    topology: Topology,
    voltage_kv: float,
    sources: Sequence[int],
    source_voltage: float | Sequence[float],
    demand_kw: Floats,
    demand_kvar: Floats,
) -> AcFlow:
    """Solve by Newton-Raphson, with the buses in `sources` held at one angle, and at one voltage or each at its own.

    Demands are by state and bus, net of local generation, and do not change with voltage. The sources supply
    whatever is left, losses included. A state also counts as not converged if some bus has no path to a source.
    """
    from power_grid_model import ComponentType, PowerGridModel

    states, buses = len(demand_kw), len(topology.buses)
    if demand_kw.shape != (states, buses) or demand_kvar.shape != demand_kw.shape:
        raise ValueError(f"demands must be by state and {buses} buses, not {demand_kw.shape} and {demand_kvar.shape}")
    if not (np.isfinite(demand_kw).all() and np.isfinite(demand_kvar).all()):
        # power-grid-model would read NaN as "leave this load as it was".
        raise ValueError("demands must be finite")
    if not len(sources):
        raise ValueError("a power flow needs a source bus")
    if not states:
        by_line = np.empty((0, len(topology.lines)))
        return AcFlow(np.empty((0, buses)), by_line, by_line, np.empty(0), np.empty(0, dtype=bool))

    held = dict(zip(sources, np.broadcast_to(source_voltage, len(sources)), strict=True))
    model = PowerGridModel(_components(topology, voltage_kv, held))
    loads: Any = {
        "p_specified": np.ascontiguousarray(demand_kw * 1e3, dtype=float),
        "q_specified": np.ascontiguousarray(demand_kvar * 1e3, dtype=float),
    }
    wanted: Any = {ComponentType.node: ["u_pu", "energized"], ComponentType.line: ["s_from", "s_to", "i_from"]}
    solved: Any = model.calculate_power_flow(
        update_data={ComponentType.sym_load: loads},
        output_component_types=wanted,
        max_iterations=_MAX_ITERATIONS,
        continue_on_batch_error=True,
        decode_error=False,
    )
    nodes = solved[ComponentType.node]
    lines = solved.get(ComponentType.line) or dict.fromkeys(wanted[ComponentType.line], np.empty((states, 0)))
    converged = ((nodes["energized"] == 1) & np.isfinite(nodes["u_pu"])).all(axis=1)
    if model.batch_error is not None:
        converged[model.batch_error.failed_scenarios] = False

    def where_solved(figures: Floats) -> Floats:
        return np.where(converged[:, None], figures, np.nan)

    return AcFlow(
        voltage=where_solved(nodes["u_pu"]),
        line_kva=np.maximum(where_solved(lines["s_from"]), where_solved(lines["s_to"])) / 1e3,
        line_amps=where_solved(lines["i_from"]),
        losses_kw=np.where(converged, 3 * where_solved(lines["i_from"]) ** 2 @ topology.r / 1e3, np.nan),
        converged=converged,
    )


def _components(topology: Topology, voltage_kv: float, sources: dict[int, float]) -> Any:
    """The network in power-grid-model's terms: SI units, and ids that are unique across all components."""
    from power_grid_model import ComponentType, DatasetType, LoadGenType, initialize_array

    buses = np.arange(len(topology.buses))
    held = {"node": list(sources), "u_ref": list(sources.values())}
    ends = {"from_node": topology.start, "to_node": topology.end, "from_status": 1, "to_status": 1}
    idle = {"p_specified": 0, "q_specified": 0}
    parts: dict[ComponentType, tuple[int, dict[str, Any]]] = {
        ComponentType.node: (len(buses), {"u_rated": voltage_kv * 1e3}),
        ComponentType.line: (len(topology.lines), ends | {"r1": topology.r, "x1": topology.x, "c1": 0, "tan1": 0}),
        ComponentType.sym_load: (len(buses), {"node": buses, "status": 1, "type": LoadGenType.const_power} | idle),
        ComponentType.source: (len(sources), held | {"status": 1, "sk": _IDEAL_SOURCE_VA}),
    }
    components, first_id = {}, 0
    for kind, (count, columns) in parts.items():
        components[kind] = initialize_array(DatasetType.input, kind, count)
        for name, column in (columns | {"id": first_id + np.arange(count)}).items():
            components[kind][name] = column
        first_id += count
    return components
