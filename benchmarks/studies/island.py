"""Table III, Figure 1 and the ECIU of Fitiwi, Santos, Bizuayehu, Shafie-khah and Catalão."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.catalogue import CASES
from benchmarks.studies.evidence import Outcome, findings
from benchmarks.studies.runs import Study, summary_in
from benchmarks.studies.tables import NO_VALUE, Figures, Table, change, matching, number, proof
from dgplan import Result, api

Costs = Mapping[tuple[str, int], Mapping[str, str]]
"""The rows of costs.csv, by plan and year."""

_FIRST_UNITS = {"pv7": "pv", "pv8": "pv", "wd1": "wind", "wd2": "wind", "wd3": "wind", "wd4": "wind"}
_TABLE_III = {
    1: ("PV 7-8, WD 1-4", 47.849),
    2: (NO_VALUE, 0),
    3: (NO_VALUE, 0),
    4: ("PV 6-8, WD 1-4", 24.315),
    5: ("PV 5-8, WD 1-3", 1.566),
    6: ("PV 4, 6-8, WD 1-2", 0.923),
    7: ("PV 4-8, WD 1-2", 0.776),
    8: ("PV 3-8, WD 1-2", 0.880),
}
"""The units that any scenario buys, and their mean present cost in M€."""
_TOTAL, _ECIU = 470.415, 3.43


def _costs_in(folder: Path) -> Costs:
    with (folder / "costs.csv").open(encoding="utf-8", newline="") as file:
        return {(row["plan"], int(row["year"])): row for row in csv.DictReader(file)}


def _invested(costs: Costs, plan: str, year: int) -> float:
    return float(costs[plan, year]["investment"]) / 1e6


def brought_forward(plan: Sequence[Figures], units: Mapping[str, str]) -> list[Figures]:
    """Buy one of each unit in year 1. Where a branch of the plan buys it, that first purchase is the one moved."""
    rows: list[Figures] = [{"technology": name, "unit": unit, "year": 1, "count": 1} for unit, name in units.items()]
    moved = set[tuple[str, str]]()
    for row in sorted(plan, key=lambda row: row["year"]):
        is_first = row["unit"] in units and not moved & {(row["unit"], row["node"]), (row["unit"], "all")}
        moved.add((row["unit"], row["node"]))
        if count := row["count"] - is_first:
            rows.append({key: row[key] for key in ("technology", "unit", "year", "node")} | {"count": count})
    return rows


def _published_plan(folder: Path) -> Result:
    ours = summary_in(folder / "compare")["plans"]["expected"]
    idle = [{**row, "action": "idle"} for row in ours["idle"]]
    return api.evaluate(CASES / "island.yaml", [*brought_forward(ours["plan"], _FIRST_UNITS), *idle], jobs=1)


def purchases(plan: Figures, costs: Costs, years: Sequence[int]) -> Table:
    """As in the paper, a unit is listed if any scenario buys it, and the cost is weighted by probability."""
    rows = [
        [
            str(year),
            _TABLE_III[year][0],
            number(_TABLE_III[year][1], 3),
            " ".join(sorted({row["unit"].upper() for row in matching(plan, year=year)})) or NO_VALUE,
            number(_invested(costs, "expected", year), 3),
            *(number(float(costs[name, year]["emissions_t"]), 0, 1e3) for name in ("expected", "none")),
        ]
        for year in years
    ]
    header = ["Year", "Published", "M€", "Ours", "M€", "Our emissions, kt", "Doing nothing, kt"]
    return Table("Table III and Figure 1: the units that any scenario buys, and their mean present cost", header, rows)


def _totals(compared: Figures, costs: Costs, priced: Figures, priced_costs: Costs) -> Table:
    ours = compared["plans"]["expected"]
    first = [_TABLE_III[1][1], _invested(priced_costs, "plan", 1), _invested(costs, "expected", 1)]
    totals = [_TOTAL, priced["expected_cost"] / 1e6, ours["expected_cost"] / 1e6]
    rows = [
        ["Purchases of year 1", *(number(cost, 3) for cost in first)],
        ["All costs", *(number(cost, 3) for cost in totals)],
        ["ECIU", number(_ECIU, 2), NO_VALUE, number(compared["eciu"], 2, 1e6)],
    ]
    note = (
        f"The paper's start changes our cost by {change(totals[1], totals[2])}, and our gap is {proof(ours)}. "
        f"Doing nothing costs {number(compared['baseline_cost'], 3, 1e6)}."
    )
    header = ["M€", "Published", "Its first purchases, on our inputs", "Our plan"]
    return Table("The paper's plan, priced on our inputs", header, rows, note)


def _outcomes(compared: Figures, costs: Costs) -> dict[str, Outcome]:
    plan, invested = compared["plans"]["expected"], {year: _invested(costs, "expected", year) for year in _TABLE_III}
    share = (invested[1] + invested[4]) / sum(invested.values())
    first = {row["technology"] for row in matching(plan, year=1)}
    ever = {row["technology"] for row in plan["plan"]}
    cuts = [
        1 - float(costs["expected", year]["emissions_t"]) / float(costs["none", year]["emissions_t"])
        for year in invested
    ]
    eciu, gap = compared["eciu"] / 1e6, (plan["expected_cost"] - plan["bound"]) / 1e6
    return {
        "Three quarters or more of the investment falls in years 1 and 4.": Outcome([share >= 0.75], f"{share:.0%}"),
        "Wind and PV are bought; the gas turbine and biomass are not.": Outcome(
            [{"pv", "wind"} <= ever, ever <= {"pv", "wind"}],
            f"{' and '.join(sorted(ever))}, with {' and '.join(sorted(first))} in year 1",
        ),
        "Emissions stay far below doing nothing (read as a quarter or more, in every year).": Outcome(
            [cut >= 0.25 for cut in cuts], f"{min(cuts):.0%} to {max(cuts):.0%} below"
        ),
        "Ignoring uncertainty costs over 7% of the first investment.": Outcome(
            [eciu > 0.07 * invested[1]],
            f"{eciu / invested[1]:.1%}, and the gap itself is {gap / invested[1]:.1%} of it",
        ),
    }


def _tables(folder: Path) -> dict[str, Table]:
    compared, costs = summary_in(folder / "compare"), _costs_in(folder / "compare")
    return {
        "published plans": _totals(compared, costs, summary_in(folder / "published"), _costs_in(folder / "published")),
        "purchases": purchases(compared["plans"]["expected"], costs, list(_TABLE_III)),
        "findings": findings({"Here": _outcomes(compared, costs)}),
    }


STUDY = Study(
    "Island",
    {"compare": "compare cases/island.yaml --plans deterministic --gap 0.002"},
    _tables,
    {"published": _published_plan},
)
