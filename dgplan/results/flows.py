"""A dispatch's variables as the arrays of results.nc."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.errors import InternalError
from dgplan.system.system import System
from dgplan.technologies.base.declarations import Variable

Array = tuple[tuple[str, ...], Any, dict[str, str]]
"""Dimensions, values and attributes."""
Schedules = Sequence[Mapping[str, Floats] | None]

_OF_THE_SYSTEM = (
    Variable("imported", "kW", "Import", "account"),
    Variable("exported", "kW", "Export", "account"),
    Variable("shed", "kW", "Load that is not served", "bus", is_unserved=True),
    Variable("surplus", "kW", "Surplus of a signed load that is used or exported, and not spilled", "signed_load"),
    Variable("flow", "kW", "Flow, positive away from the line's `from` bus", "line"),
    Variable("reactive_flow", "kvar", "Reactive flow", "line"),
    Variable("voltage", "per unit", "Voltage in the linear model", "bus"),
)


def flow_variables(
    system: System, schedules: Schedules, taken: Collection[str | None]
) -> tuple[dict[str, Array], dict[str, Ints]]:
    """Stack each variable by schedule, and find the sites along each of the technologies' dimensions."""
    known = next((flows for flows in schedules if flows), {})
    users: dict[Variable, list[str]] = {}
    for name, technology in system.case.technologies.items():
        for variable in technology.all_variables():
            if variable.dimension and variable.key(name) in known:
                users.setdefault(variable, []).append(name)

    taken = {*taken, *(each.name for each in _OF_THE_SYSTEM), *(each.dimension for each in _OF_THE_SYSTEM)} - {"site"}
    if clashing := [each.name for each in users if {each.name, each.dimension} & taken]:
        raise InternalError(f"The variable {clashing[0]}, or its dimension, has a name that results.nc uses already.")

    sites = {"site": np.arange(len(system.sites))} if users else {}
    for variable, names in users.items():
        own = np.concatenate([system.sites_of[name] for name in names])
        sites[str(variable.dimension)] = np.union1d(sites.get(str(variable.dimension), own), own)

    arrays = {}
    for variable, names in users.items():
        along = sites[str(variable.dimension)]
        rows = {
            key: np.searchsorted(along, system.sites_of[name])
            for name in names
            for part in range(len(system.case.technologies[name].parts()) or 1)
            if (key := variable.of_part(part).key(name)) in known
        }
        arrays[variable.name] = _stacked(variable, schedules, rows, (len(along), len(system.timeline)))
    for variable in (each for each in _OF_THE_SYSTEM if each.name in known):
        shape = known[variable.name].shape
        in_units = [_per_unit(system, flows) for flows in schedules] if variable.name == "voltage" else schedules
        arrays[variable.name] = _stacked(variable, in_units, {variable.name: np.arange(shape[0])}, shape)
    return arrays, sites


def _per_unit(system: System, flows: Mapping[str, Floats] | None) -> Mapping[str, Floats] | None:
    return flows and {"voltage": np.sqrt(system.squared_voltage(flows["voltage"]).clip(0))}


def _stacked(variable: Variable, schedules: Schedules, rows: Mapping[str, Ints], shape: tuple[int, ...]) -> Array:
    """Place some flows at their rows. Other rows are zero, and a schedule that cannot be run is NaN."""
    values = np.zeros((len(schedules), *shape), dtype=np.float32)
    for table, flows in zip(values, schedules, strict=True):
        if not flows:
            table[:] = np.nan
            continue
        for key, where in rows.items():
            table[where] += flows[key]
    attributes = {"units": variable.unit, "long_name": variable.meaning}
    if variable.is_unserved:
        attributes["counts_as"] = "unserved"
    elif variable.is_load:
        attributes["counts_as"] = "load"
    return ("schedule", str(variable.dimension), "step"), values, attributes
