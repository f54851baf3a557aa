"""What to buy: one plan as a list, and several side by side."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from dgplan.reporting.formatting import MISSING, amount, counted, decimals_for, money
from dgplan.reporting.tables.payback import outlay_and_payback, wear
from dgplan.reporting.tables.rows import PlanRow, decisions, is_certain, places_off_buses
from dgplan.reporting.tables.table import Figures, Table, is_hourly, table
from dgplan.results.baseline_name import baseline_name
from dgplan.results.result import Result

_EVERY_BRANCH = "all"
_MAX_ROWS = 40


def size_of(result: Result, row: PlanRow) -> str:
    size = amount(row["capacity"], result.capacity_units.get(row["technology"], ""))
    return size if row["power"] is None else f"{size}, {amount(row['power'], 'kW')}"


def what_of(result: Result, row: PlanRow) -> str:
    place = f" at {row['bus']}" if result.buses > 1 else ""
    if row["action"] == "idle":
        return f"idle {row['technology']}{place}"
    return f"{row['technology']}{place}" + (f" ({row['count']:,} x {row['unit']})" if row["unit"] else "")


def _years(years: Sequence[int]) -> str:
    is_run = len(years) > 1 and years[-1] - years[0] == len(years) - 1
    return f"{years[0]}-{years[-1]}" if is_run else ", ".join(map(str, years))


def _lines(result: Result, rows: Sequence[PlanRow]) -> list[tuple[str, str, str]]:
    """Give each purchase its year, name and size. Plant that is idled has one line for all its years."""
    years: dict[tuple[str, str, int], list[int]] = defaultdict(list)
    for index, row in enumerate(rows):
        years[what_of(result, row), size_of(result, row), -1 if row["action"] == "idle" else index].append(row["year"])
    return [(_years(when), what, size) for (what, size, _), when in years.items()]


def baseline_table(result: Result) -> Table | None:
    """Say what the baseline buys and is excused from, where it is more than the case with nothing bought."""
    buys, duties = (result.summary.get(key) for key in ("baseline_buys", "baseline_excused_from"))
    if not (buys or duties) or result.baseline_cost is None:
        return None
    rows = decisions(result.baseline)
    lines = _lines(result, [row for row in rows if is_certain(row)])
    is_partial = len(lines) > _MAX_ROWS or not all(map(is_certain, rows))
    return table(
        f"The baseline: {baseline_name(result.summary)}",
        ("Year", "Technology", "Capacity"),
        lines[:_MAX_ROWS],
        "None of that pays, so it makes no purchase." if buys and not result.baseline["plan"] else "",
        "plans/baseline.csv has its other purchases." if is_partial else "",
        f"It is excused from {' and '.join(duties)}, so the saving is net of what that costs." if duties else "",
        text_columns=2,
    )


def plan_table(result: Result) -> Table:
    """List the purchases that are the same whatever happens."""
    rows = decisions(result.summary)
    certain = [row for row in rows if is_certain(row)]
    adapts = len(certain) < len(rows)
    title = "The plan given" if result.command == "evaluate" else "What to buy"
    if adapts:
        title += ", whatever happens"
    if result.status == "time_limit":
        title += " (the best found before the time limit)"
    if not rows and result.status == "unproved":
        return table(title, (), (), "Nothing was found that pays. It is not proved that nothing does.")
    if not certain:
        advice = "Nothing yet: wait until more is known." if adapts else "Buy nothing."
        return table(title, (), (), advice, _outlay(result), *wear(result, result.summary))
    lines = _lines(result, certain)
    hidden = len(lines) - _MAX_ROWS
    return table(
        title,
        ("Year", "Technology", "Capacity"),
        lines[:_MAX_ROWS],
        f"plan.csv has the other {counted(hidden, 'row')}." if hidden > 0 else "",
        _outlay(result),
        *wear(result, result.summary),
        "In random hours, any storage starts from a random charge, which is not paid for." if is_hourly(result) else "",
        text_columns=2,
    )


def _outlay(result: Result) -> str:
    if not (paid := result.summary.get("expected_purchases")):
        return ""
    verb = "are expected to come" if result.scenarios > 1 else "come"
    show = partial(money, currency=result.currency, decimals=decimals_for([paid]))
    return outlay_and_payback(result, result.summary, f"Purchases {verb} to {show(paid)}", show)


def capacity_columns(result: Result, plans: Sequence[Figures]) -> dict[str, list[str]]:
    """The capacity that each plan buys in all, by technology. It is a mean where the plan adapts."""
    columns = {}
    for technology, unit in result.capacity_units.items():
        totals = [
            sum(row["probability"] * row["capacity"] for row in plan["plan"] if row["technology"] == technology)
            for plan in plans
        ]
        if any(totals):
            columns[f"{technology} ({unit})"] = [
                MISSING if "reason" in plan else amount(total) for plan, total in zip(plans, totals, strict=True)
            ]
    return columns


def purchases_table(result: Result, plans: Mapping[str, Figures]) -> Table | None:
    """Capacity by technology, year and bus, with a column a plan. Buses are merged where they are too many."""
    rows = [(index, row) for index, plan in enumerate(plans.values()) for row in plan["plan"]]
    if not rows:
        return None
    keys = ["technology"]
    if result.years > 1:
        keys.append("year")
    if result.buses > 1:
        keys.append("bus")
    while len(keys) > 1 and len({tuple(row[key] for key in keys) for _, row in rows}) > _MAX_ROWS:
        keys.pop()
    totals: dict[tuple[Any, ...], list[float]] = defaultdict(lambda: [0.0] * len(plans))
    for index, row in rows:
        totals[tuple(row[key] for key in keys)][index] += row["probability"] * row["capacity"]
    labels = {name: f"{name} ({unit})" for name, unit in result.capacity_units.items()}
    order = {name: index for index, name in enumerate(labels)}
    places = sorted(totals, key=lambda key: (order.get(key[0], 0), [(len(str(each)), str(each)) for each in key[1:]]))
    lines = [(labels.get(place[0], place[0]), *map(str, place[1:]), *map(amount, totals[place])) for place in places]
    adapts = any(row["node"] != _EVERY_BRANCH for _, row in rows)
    note = "Purchases that depend on the branch are weighted by its probability." if adapts else ""
    where = " or ".join(["Bus", *sorted(set(places_off_buses(result).values()))])
    heads = {"technology": "Technology", "year": "Year", "bus": where}
    return table("What each plan buys", (*map(heads.__getitem__, keys), *plans), lines, note, text_columns=len(keys))
