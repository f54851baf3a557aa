"""A plan as rows that people read and edit, and back again."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.errors import Fault, InputError, suggest
from dgplan.fields.units import parse_amount
from dgplan.files.records import read_records
from dgplan.files.text import read_text
from dgplan.model.problem import Problem
from dgplan.scenarios.tree import ROOT
from dgplan.system.decisions import Decisions
from dgplan.system.plan import Plan
from dgplan.system.system import Site
from dgplan.tolerances import TYPED_SHARE
from dgplan.verify.caps import broken_caps

Row = dict[str, Any]
PLAN_COLUMNS = ("technology", "bus", "year", "node", "probability", "capacity", "unit", "count", "power")
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
"""A spreadsheet reads a cell that starts with one of these as a formula, unless an apostrophe comes first."""


def plan_rows(plan: Plan) -> tuple[list[Row], list[Row]]:
    """List what is bought, and what is idled."""
    decisions = plan.decisions
    nodes, bought, idled = decisions.inputs.futures.nodes, dict[tuple[int, int, str | None], Row](), []
    for node, index in np.argwhere(plan.amounts > 0):
        decision, number = decisions.each[index], float(plan.amounts[node, index])
        site, year = decisions.site_of(decision), int(nodes.year[node])
        place = site.technology, site.place, year + 1, nodes.labels[node], round(float(nodes.probability[node]), 12)
        blank = dict(
            zip(PLAN_COLUMNS, (*place, 0.0, decision.unit, None, 0.0 if _sizes_power(site) else None), strict=True)
        )
        if decision.action == "idle":
            existing = decisions.inputs.at(f"{site.path}.existing", nodes.future[node], year)[0]
            idled.append(blank | {"capacity": float(existing), "power": None})
        elif not decisions.is_implied[index]:
            row = bought.setdefault((node, decision.site, decision.unit), blank)
            row["power" if decision.action == "power" else "capacity"] = number * decision.size
            if decision.power:
                row["power"] = number * decision.power
            row["count"] = round(number) if decision.action == "unit" else None
    return list(bought.values()), idled


def _sizes_power(site: Site) -> bool:
    return any(capacity.name == "power" for capacity in site.asset.capacities())


def read_plan(problem: Problem, source: str | Path | Iterable[Mapping[str, Any]]) -> Plan:
    """Read a plan from plan.csv, a spreadsheet like it, summary.json, a results folder, or rows."""
    file, rows = "", list[tuple[int | None, Mapping[str, Any]]]()
    if isinstance(source, str | Path):
        path = Path(source) / "plan.csv" if Path(source).is_dir() else Path(source)
        file, rows = str(path), _rows_in(path)
    else:
        rows = [(None, row) for row in source]
    amounts, faults = np.zeros(problem.decisions.shape), []
    for line, row in rows:
        cells = {name: _cell(value) for name, value in row.items()}
        try:
            _enter(problem.decisions, amounts, cells)
        except InputError as error:
            faults += [Fault(fault.key, fault.message, fault.remedy, file or "plan", line) for fault in error.faults]
    plan = Plan(problem.decisions, amounts).with_builds()
    if faults := faults or [replace(fault, file=file or "plan") for fault in broken_caps(plan)]:
        raise InputError(faults)
    return plan


def _rows_in(path: Path) -> list[tuple[int | None, Mapping[str, Any]]]:
    if path.suffix.lower() != ".json":
        return [(record.line, record.cells) for record in read_records(path, ["technology"])]
    try:
        summary = json.loads(read_text(path))
        return [
            (None, dict(row) | {"action": action})
            for key, action in (("plan", "buy"), ("idle", "idle"))
            for row in (summary[key] if key == "plan" else summary.get(key, []))
        ]
    except (ValueError, KeyError, TypeError):
        raise InputError(Fault("", "it holds no plan", "Give a plan.csv or a summary.json.", str(path))) from None


def _cell(value: object) -> str:
    text = "" if value is None or value != value else str(value).strip()
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text


def _number(cells: Mapping[str, str], column: str, kind: str, whole: bool = False) -> float | None:
    if not cells.get(column):
        return None
    try:
        number = parse_amount(cells[column], kind)
    except ValueError as error:
        raise InputError(Fault(column, str(error))) from None
    if not 0 <= number < 1e12 or (whole and not number.is_integer()):
        raise InputError(
            Fault(
                column, f"{cells[column]} is not allowed", f"Give a {'whole number' if whole else 'number'}, 0 or more."
            )
        )
    return number


def _choose(cells: Mapping[str, str], column: str, names: list[str]) -> str:
    """A column may be left empty where there is only one choice."""
    written = cells.get(column, "")
    if written in names or (not written and len(names) == 1):
        return written or names[0]
    raise InputError(
        Fault(column, f"'{written}' is not in the case here" if written else "it is empty", suggest(written, names))
    )


def _nodes(decisions: Decisions, cells: Mapping[str, str]) -> Ints:
    """An empty node, or `all`, means every branch of the year. Naming some factors means all branches that agree."""
    nodes, years = decisions.inputs.futures.nodes, decisions.inputs.futures.years
    year = _number(cells, "year", "years", whole=True)
    if year is None and years == 1:
        year = 1
    if year is None or not 1 <= year <= years:
        raise InputError(
            Fault("year", f"'{cells.get('year', '')}' is outside the horizon", f"Give a year from 1 to {years}.")
        )
    of_year, written = np.flatnonzero(nodes.year == year - 1), cells.get("node") or ROOT
    if "node" not in cells and len(of_year) > 1 and (unknown := sorted(set(cells) - {*PLAN_COLUMNS, "action", ""})):
        message = f"the plan has no such column, but it has '{unknown[0]}'"
        raise InputError(
            Fault("node", message, "Name the column of branches node, or add an empty one for all branches.")
        )
    wanted = {part.strip() for part in written.split(",")} - {ROOT}
    found = [node for node in of_year if nodes.labels[node] == written]
    found = found or [node for node in of_year if wanted <= {part.strip() for part in nodes.labels[node].split(",")}]
    if not found:
        raise InputError(
            Fault(
                "node",
                f"'{written}' is not known in year {year:g}",
                suggest(written, [nodes.labels[node] for node in of_year]),
            )
        )
    return np.array(found)


def _enter(decisions: Decisions, plan: Floats, cells: Mapping[str, str]) -> None:
    system = decisions.inputs.system
    if not cells.get("technology"):
        raise InputError(Fault("technology", "it is empty", "Name a technology, or delete the row."))
    technology = _choose(cells, "technology", list(system.case.technologies))
    sites = {site.place: index for index, site in enumerate(system.sites) if site.technology == technology}
    index, nodes = sites[_choose(cells, "bus", list(sites))], _nodes(decisions, cells)
    own = {
        (decisions.each[place].action, decisions.each[place].unit): place
        for place in np.flatnonzero(decisions.site == index)
    }
    if _choose({"action": cells.get("action", "").lower() or "buy"}, "action", ["buy", "idle"]) == "idle":
        if ("idle", None) not in own:
            raise InputError(Fault("action", f"{technology} cannot be idled", "Set its can_idle."))
        plan[nodes, own["idle", None]] = 1
        return
    for (kind, unit), number in _amounts(system.sites[index], cells).items():
        if number and (kind, unit) not in own:
            raise InputError(
                Fault(
                    "power" if kind == "power" else "technology",
                    f"the case gives no price for {'the power of ' if kind == 'power' else ''}{technology}",
                    "Give it one, or leave it out.",
                )
            )
        if number and not decisions.open[decisions.inputs.futures.nodes.year[nodes[0]], own[kind, unit]]:
            raise InputError(
                Fault("year", f"nothing can be bought in year {cells.get('year')}", "See horizon.invest_years.")
            )
        if number:
            plan[nodes, own[kind, unit]] += number


def _amounts(site: Site, cells: Mapping[str, str]) -> dict[tuple[Any, str | None], float]:
    capacity = _number(cells, "capacity", "energy" if site.asset.capacities()[0].unit == "kWh" else "power")
    count, power = _number(cells, "count", "number", whole=True), _number(cells, "power", "power")
    if capacity is None and count is None:
        raise InputError(Fault("capacity", "the row buys no amount", "Give a capacity, or a count of units."))
    if _sizes_power(site) and not site.asset.units and power is None:
        raise InputError(Fault("power", f"{site.technology} has its power sized apart", "Give its kW."))
    amounts: dict[tuple[Any, str | None], float] = {("power", None): power or 0.0}
    if not site.asset.units:
        if cells.get("unit") or count is not None:
            raise InputError(Fault("unit", f"{site.technology} is not bought in units", "Give its capacity alone."))
        return amounts | {("capacity", None): capacity or 0.0}
    unit = _choose(cells, "unit", list(site.asset.units))
    size = site.asset.units[unit].size
    count = round((capacity or 0) / size) if count is None else count
    if capacity is not None and abs(capacity - count * size) > TYPED_SHARE * size:
        raise InputError(
            Fault(
                "capacity",
                f"{capacity:g} is not {count:g} units of {size:g}",
                "Make capacity and count agree, or leave one empty.",
            )
        )
    if unit_power := site.asset.unit_power(unit):
        if power is not None and abs(power - count * unit_power) > TYPED_SHARE * unit_power:
            message = f"{power:g} is not {count:g} units of {unit_power:g} kW"
            raise InputError(Fault("power", message, "Make power and count agree, or leave power empty."))
        return {("unit", unit): count}
    return amounts | {("unit", unit): count}
