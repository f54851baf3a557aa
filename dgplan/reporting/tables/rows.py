"""Reads the rows of a plan: whether each is certain, what its node knows, and where it stands."""

from collections.abc import Mapping, Sequence
from typing import Any

from dgplan.reporting.tables.table import Figures, named_plans
from dgplan.reporting.tables.view import View
from dgplan.results.result import Result
from dgplan.tolerances import ROUNDING

PlanRow = Mapping[str, Any]
"""A row of plan.csv."""


def decisions(figures: Figures) -> list[dict[str, Any]]:
    """List what is bought and what is idled, in order of year."""
    rows = [
        {**row, "action": action} for key, action in (("plan", "buy"), ("idle", "idle")) for row in figures.get(key, ())
    ]
    return sorted(rows, key=lambda row: row["year"])


def is_certain(row: PlanRow) -> bool:
    return bool(row["probability"] > 1 - ROUNDING)


def known_at(node: str, factors: Sequence[str]) -> dict[int, list[str]]:
    """Read the branches that a node's label leaves open, by the position of each factor that it names."""
    parts = (part.partition("=") for part in node.split(","))
    return {factors.index(factor): branches.split("|") for factor, named, branches in parts if named}


def places_off_buses(result: Result) -> dict[str, str]:
    """Find the technologies whose rows name a "line" or a "connection" in their `bus` column, and say which.

    A line may share its name with a bus. But in a network, whatever stands at buses must list them.
    """
    if result.buses == 1:
        return {}
    if "off_buses" in result.summary:  # Its rows have display names, which the case does not.
        return dict(result.summary["off_buses"])
    case = View(result).case
    lines = (case.get("network") or {}).get("lines") or {}
    buses = {str(line.get(end)) for line in lines.values() for end in ("from", "to")}
    off_buses = {name for name, keys in (case.get("technologies") or {}).items() if keys and not keys.get("buses")}
    return {
        row["technology"]: "connection" if row["bus"] in map(str, case.get("grid") or {}) else "line"
        for plan in named_plans(result).values()
        for row in plan["plan"]
        if row["technology"] in off_buses or (row["bus"] in lines and row["bus"] not in buses)
    }
