"""A result with display names in place of its keys, so that every sentence, table and chart uses them.

Factors and branches keep their keys, since a node's label is parsed. Whoever shows one asks `names_in`.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from dgplan.reporting.names import Names, made_name
from dgplan.reporting.tables.rows import places_off_buses
from dgplan.reporting.tables.view import View, opening
from dgplan.results.result import Result

Rename = Callable[[Any], Any]

_GROUP_OF_PLACE = {"bus": "buses", "line": "lines", "connection": "grid"}


def renamed(result: Result) -> Result:
    names, off_buses = Names.of(View(result).case), places_off_buses(result)
    summary = _Summary(names, off_buses).part(result.summary)
    summary["display_names"] = names.groups
    summary["off_buses"] = {names.name("technologies", key): place for key, place in off_buses.items()}
    return Result(summary, _arrays(result, names))


def _capacity_unit(unit: str) -> str:
    size, space, carrier = unit.partition(" ")
    return size + space + made_name(carrier)


class _Summary:
    """Renames the fields of a summary that hold keys, at any depth."""

    def __init__(self, names: Names, off_buses: Mapping[str, str]) -> None:
        self._names, self._off_buses = names, off_buses
        technology, bus = partial(names.name, "technologies"), partial(names.name, "buses")
        self._fields: dict[str, Rename] = {
            "capacity_units": lambda units: {technology(key): _capacity_unit(unit) for key, unit in units.items()},
            "baseline_buys": lambda keys: list(map(technology, keys)),
            "baseline_excused_from": lambda paths: list(map(names.path, paths)),
            "technologies": lambda figures: {technology(key): each for key, each in figures.items()},
            "carriers": lambda figures: {made_name(key): each for key, each in figures.items()},
            "unserved_kwh_by_bus": lambda figures: {bus(key): each for key, each in figures.items()},
            "lowest_voltage_bus": bus,
            "highest_voltage_bus": bus,
            "highest_loading_line": lambda key: f"line {names.name('lines', key)}",
            "scenario": names.scenario,
            "notices": lambda notices: list(map(self._notice, notices)),
            "plans": lambda plans: {label: self._plan(plan) for label, plan in plans.items()},
        }

    def part(self, part: Any) -> Any:
        if isinstance(part, list):
            return list(map(self.part, part))
        if not isinstance(part, Mapping):
            return part
        if "technology" in part:
            return self._row(part)
        return {key: each and self._fields.get(key, self.part)(each) for key, each in part.items()}

    def _notice(self, notice: str) -> str:
        told = self._names.in_text(notice)
        return opening(told) if told.startswith("the ") else told

    def _plan(self, plan: Mapping[str, Any]) -> Any:
        return self.part(plan) | ({"name": made_name(plan["name"])} if "name" in plan else {})

    def _row(self, row: Mapping[str, Any]) -> dict[str, Any]:
        key = row["technology"]
        groups = {
            "technology": "technologies",
            "unit": f"units of {key}",
            "bus": _GROUP_OF_PLACE[self._off_buses.get(key, "bus")],
        }
        return {**row} | {field: self._names.name(groups[field], row[field]) for field in groups if row.get(field)}


def _arrays(result: Result, names: Names) -> Any:
    """Rename the labels that charts read."""
    data, changed = result.data, {}
    for name, variable in data.variables.items():
        kind = str(name).rpartition("_")[2]
        if kind == "technology":
            group = "technologies"
        elif name in ("bus", "line_from", "line_to"):
            group = "buses"
        elif name == "line" or kind == "carrier":
            group = "lines" if name == "line" else "carriers"
        else:
            continue
        labels = np.array([names.name(group, key) for key in variable.values], dtype=object)
        changed[name] = variable.dims, labels
    coordinates = {name: changed.pop(name) for name in list(changed) if name in data.coords}
    return data.assign(changed).assign_coords(coordinates)
