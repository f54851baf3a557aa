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


def bought_on_lines(result: Result) -> set[str]:
    """Find the technologies whose rows name a line in their `bus` column.

    A line may share its name with a bus. Where all of a technology's places could be either, they count as buses.
    """
    if result.buses == 1:
        return set()
    view = View(result)
    # A sweep has no arrays, only its case.
    buses = set(view.names("bus")) or {
        str(line.get(end))
        for line in ((view.case.get("network") or {}).get("lines") or {}).values()
        for end in ("from", "to")
    }
    places = [(row["technology"], row["bus"]) for plan in named_plans(result).values() for row in plan["plan"]]
    places += zip(view.names("site_technology"), view.names("site_bus"), strict=True)
    return {technology for technology, place in places if buses and place not in buses}
