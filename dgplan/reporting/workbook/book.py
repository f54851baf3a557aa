"""The workbook as a whole, and its sheets that are plain tables."""

import io
from collections.abc import Mapping
from pathlib import Path

import xlsxwriter

from dgplan.reporting.csv_files import bills_content, scenarios_content
from dgplan.reporting.tables.energy import SHARES, energy_label, flattened
from dgplan.reporting.tables.order import shown_plans
from dgplan.reporting.tables.rows import decisions
from dgplan.reporting.tables.table import Figures, in_money, plan_title
from dgplan.reporting.tables.view import View, opening
from dgplan.reporting.workbook.money import CASH_FLOW, SUMMARY, money_format, write_cash_flows, write_summary
from dgplan.reporting.workbook.sheet import AMOUNT, CENTS, MAX_CELLS, PERCENT, PLAIN, TEXT, WHOLE, Book, Sheet
from dgplan.results.result import NOTHING, Result

_PLAN_COLUMNS = {
    "action": ("Action", TEXT),
    "technology": ("Technology", TEXT),
    "bus": ("Bus", TEXT),
    "node": ("Branch", TEXT),
    "year": ("Year", PLAIN),
    "probability": ("Probability", PERCENT),
    "capacity": ("Capacity", AMOUNT),
    "measure": ("Measured in", PLAIN),
    "power": ("Power (kW)", AMOUNT),
    "unit": ("Unit", PLAIN),
    "count": ("Count", WHOLE),
}


def write_workbook(result: Result, path: Path) -> None:
    """Write results.xlsx. It is made in memory, so that a full disk is reported as for any other file."""
    plans, content = shown_plans(result), io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        book = Book(workbook)
        summary, plan, cash_flow = (Sheet(book, name) for name in (SUMMARY, "Plan", CASH_FLOW))
        write_summary(summary, result, plans, write_cash_flows(cash_flow, result, plans))
        _write_plans(plan, result, plans)
        if "bill" in result.data:
            _write_bills(Sheet(book, "Bills"), result)
        _write_energy(Sheet(book, "Energy"), result, plans)
        if "cost" in result.data:
            _write_scenarios(Sheet(book, "Scenarios"), result, money_format(plans))
    path.write_bytes(content.getvalue())


def _write_plans(sheet: Sheet, result: Result, plans: Mapping[str, Figures]) -> None:
    rows = [
        (title, row | {"measure": result.capacity_units.get(row["technology"])})
        for title, plan in plans.items()
        for row in decisions(plan)
    ]
    sheet.heading("What is bought", "" if rows else "Nothing.")
    titles, formats = zip(*_PLAN_COLUMNS.values(), strict=True)
    cells = ([title, *(row[key] for key in _PLAN_COLUMNS)] for title, row in rows)
    sheet.table(("Plan", *titles), cells, (TEXT, *formats), "summary.json")


def _write_bills(sheet: Sheet, result: Result) -> None:
    view, (header, rows) = View(result), bills_content(result)
    sheet.heading(
        in_money(result, "Mean bills, undiscounted and before tax"),
        f"Before is {view.name_of(NOTHING)}, and after is {view.plan_name}.",
    )
    titles = [opening(name.replace("_kwh", " kWh").replace("_kw", " kW").replace("_", " ")) for name in header]
    formats = [PLAIN, TEXT, TEXT, *(AMOUNT if "_kw" in name else CENTS for name in header[3:])]
    sheet.table(titles, rows, formats, "bills.csv")


def _write_energy(sheet: Sheet, result: Result, plans: Mapping[str, Figures]) -> None:
    """Write a row for each plan and year. A sweep keeps only its first years."""
    view = View(result)
    if view.has("energy_figure"):
        paths = view.names("energy_item")
        rows = [
            [plan_title(result, name), year, *figures]
            for name in view.names("plan")
            if plan_title(result, name) in plans and plans[plan_title(result, name)].get("energy")
            for year, figures in enumerate(view.array("energy_figure", name).tolist(), start=1)
        ]
    else:
        firsts = {title: dict(flattened(plan["energy"])) for title, plan in plans.items() if plan.get("energy")}
        paths = list(dict.fromkeys(path for figures in firsts.values() for path in figures))
        rows = [[title, 1, *map(figures.get, paths)] for title, figures in firsts.items()]
    largest = max(
        (abs(cell) for row in rows for cell in row[2:] if isinstance(cell, float) and cell == cell), default=0
    )
    formats = [PERCENT if path in SHARES else WHOLE if largest >= 10_000 else AMOUNT for path in paths]
    sheet.heading("Mean energy by year")
    sheet.table(["Plan", "Year", *map(energy_label, paths)], rows, [TEXT, PLAIN, *formats], "energy.csv")


def _write_scenarios(sheet: Sheet, result: Result, money: str) -> None:
    header, columns = scenarios_content(result)
    is_hourly = result.risk_period == "hour"
    sheet.heading(
        in_money(result, "Cost in each sampled hour" if is_hourly else "Net present cost in each scenario"),
        f"The columns are those of scenarios.csv. The plan called {NOTHING} is {View(result).name_of(NOTHING)}.",
    )
    formats = [PLAIN, TEXT, "0.00##%"]
    for name, values in zip(header[3:], columns.arrays[3:], strict=True):
        is_money = values.dtype.kind == "f" and "unserved_kwh" not in name
        formats.append(TEXT if values.dtype.kind != "f" else money if is_money and not is_hourly else CENTS)
    rows = zip(*(values[: MAX_CELLS + 1].tolist() for values in columns.arrays), strict=True)
    sheet.table(header, rows, formats, "scenarios.csv")
