"""The carriers other than electricity, as arrays of results.nc. They come from the rechecked dispatch."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from dgplan.results.assessment import Assessment, checked_years
from dgplan.results.flows import Array
from dgplan.system.system import System
from dgplan.technologies.base.declarations import ELECTRICITY
from dgplan.technologies.base.technology import Technology
from dgplan.verify.year import SolvedYear

_MEANINGS = {
    "carrier_demand": ("carrier_bus", "Demand for a carrier other than electricity"),
    "carrier_shed": ("carrier_bus", "Demand for another carrier that is not served"),
    "dumped": ("carrier_bus", "By-products that are dumped"),
    "carrier_output": ("outlet", "Output of another carrier, with by-products and a store's discharge"),
    "carrier_input": ("inlet", "What is taken to make another carrier, or to charge a store of one"),
}


def capacity_unit(technology: Technology) -> str:
    """Name the unit of a nameplate capacity, with its carrier unless that is electricity."""
    unit, carrier = technology.capacities()[0].unit, technology.rated_carrier
    return unit if carrier == ELECTRICITY else f"{unit} {carrier}"


def carrier_variables(assessment: Assessment) -> tuple[dict[str, Array], dict[str, Any]]:
    """Return the variables, and the coordinates of their dimensions. A case of electricity alone has none."""
    problem, system = assessment.problem, assessment.problem.inputs.system
    if not system.carriers:
        return {}, {}
    arrays: dict[str, Array] = {}
    blocks, outlets, inlets = problem.blocks, *_ports(system)
    for block, (year, _) in enumerate(checked_years(problem, assessment.solution)):
        for name, rows in _rows(year, outlets, inlets).items() if year else ():
            if name not in arrays:
                dimension, meaning = _MEANINGS[name]
                empty = np.full((len(blocks.members), len(rows), len(system.timeline)), np.nan, dtype=np.float32)
                arrays[name] = ("schedule", dimension, "step"), empty, {"units": "kW", "long_name": meaning}
            arrays[name][1][blocks.schedule[block]] = rows

    coordinates = {"carrier_bus": _names(f"{name}@{system.topology.buses[bus]}" for name, bus in system.carrier_buses)}
    arrays["carrier_bus_carrier"] = _labels("carrier_bus", "carrier", (name for name, _ in system.carrier_buses))
    for dimension, ports in (("outlet", outlets), ("inlet", inlets)):
        if sites := [(system.sites[site], carrier) for name, carrier in ports for site in system.sites_of[name]]:
            coordinates[dimension] = _names(f"{site.technology}@{site.place}:{carrier}" for site, carrier in sites)
            arrays[f"{dimension}_technology"] = _labels(dimension, "technology", (site.technology for site, _ in sites))
            arrays[f"{dimension}_carrier"] = _labels(dimension, "carrier", (carrier for _, carrier in sites))
    return arrays, coordinates


def _ports(system: System) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    """List what gives and what takes, each as a technology and a carrier. Batteries are in `output` and `charge`."""
    outlets, inlets = [], []
    for name, technology in system.case.technologies.items():
        for port in technology.ports():
            if port.carrier != ELECTRICITY and port.role not in ("input", "load"):
                outlets.append((name, port.carrier))
            if port.role == "input" or (port.role == "store" and port.carrier != ELECTRICITY and not system.is_sampled):
                inlets.append((name, port.carrier))
    return outlets, inlets


def _rows(year: SolvedYear, outlets: list[tuple[str, str]], inlets: list[tuple[str, str]]) -> dict[str, list[Any]]:
    balances = [(year.carriers[carrier], bus) for carrier, bus in year.system.carrier_buses]
    rows = {
        "carrier_demand": [own.demand[bus] for own, bus in balances],
        "carrier_shed": [own.shed[bus] for own, bus in balances if "carrier_shed" in year.flows],
        "dumped": [own.dumped[bus] for own, bus in balances if "dumped" in year.flows],
        "carrier_output": [kw for port in outlets for kw in year.supplied[port]],
        "carrier_input": [kw for port in inlets for kw in year.drawn[port]],
    }
    return {name: each for name, each in rows.items() if each}


def _names(names: Iterable[str]) -> Any:
    return np.array(list(names), dtype=object)


def _labels(dimension: str, what: str, names: Iterable[str]) -> Array:
    return (dimension,), _names(names), {"units": "", "long_name": f"The {what} of each {dimension}"}
