"""The CSV files of a result, at full precision."""

import codecs
import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgplan.economics.terms import GRANT, INVESTMENT, INVOICE, TERMS
from dgplan.reporting.tables.energy import SHARES
from dgplan.reporting.tables.rows import decisions
from dgplan.reporting.tables.table import Figures, has_given_plans, named_plans, risk_figure
from dgplan.results.plan_table import FORMULA_STARTS, PLAN_COLUMNS
from dgplan.results.result import NOTHING, Result
from dgplan.verify.running_costs import BILL_COMPONENTS


@dataclass(frozen=True)
class Columns:
    """Many rows, given by column so that numbers need not be cleaned one at a time."""

    arrays: Sequence[NDArray[Any]]


CsvRows = Iterable[Sequence[object]] | Columns
CsvContent = tuple[Sequence[str], CsvRows]
"""A header and rows."""

_SPREAD = ("mean", "var", "cvar", "best", "worst", "sd")
_PLAN_FIGURES = ("status", "gap", "expected_cost", "var", "cvar", "expected_unserved_kwh", "expected_emissions_t")
_POINT_FIGURES = ("limit", "beta", "cost_objective", "unserved_objective", "proved", "marks")
_FINANCE_FIGURES = (
    "npv",
    "npv_p10",
    "npv_p90",
    "chance_of_loss",
    "irr",
    "irr_status",
    "payback_years",
    "discounted_payback_years",
    "lcoe",
)
_USUAL_TERMS = [term.name for term in (INVOICE, GRANT, *TERMS) if term.is_cash and term != INVESTMENT]
_MAX_SCENARIO_CELLS = 2_000_000


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = " ".join(value)
    if isinstance(value, str):
        return f"'{value}" if value.startswith(FORMULA_STARTS) else value
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    return value


def _column(values: NDArray[Any]) -> Iterable[object]:
    if len(values) and (values == values[0]).all():
        cell = _cell(values[:1].tolist()[0])
        return [cell if cell is None else str(cell)] * len(values)
    if values.dtype.kind in "if" and np.isfinite(values).all():
        return list((values + 0).tolist())
    return map(_cell, values.tolist())


def write_csv(path: Path, header: Sequence[str], rows: CsvRows) -> None:
    """Write one CSV file. Text that could run as a formula gets an apostrophe, and a missing figure stays empty.

    Excel reads UTF-8 only after a byte-order mark. A file in ASCII needs none, and other programs do better without.
    """
    buffer = io.BytesIO()
    with io.TextIOWrapper(buffer, encoding="utf-8", errors="backslashreplace", newline="") as text:
        writer = csv.writer(text)
        writer.writerow(map(_cell, header))
        if isinstance(rows, Columns):
            writer.writerows(zip(*map(_column, rows.arrays), strict=True))
        else:
            writer.writerows(map(_cell, row) for row in rows)
        text.flush()
        content = buffer.getvalue()
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content if content.isascii() else codecs.BOM_UTF8 + content)


def csv_files_of(result: Result) -> Iterator[tuple[str, CsvContent]]:
    """Each file's name and content."""
    plans = named_plans(result)
    yield "risk.csv", _risk(result, plans)
    if result.command != "sweep":
        yield "plan.csv", _plan(result.summary)
        if result.summary.get("baseline_buys") and result.baseline_cost is not None:
            yield "plans/baseline.csv", _plan(result.baseline)
        yield "scenarios.csv", scenarios_content(result)
        yield "costs.csv", _costs(result)
    if any(plan.get("resilience") for plan in plans.values()):
        yield "survival.csv", _survival(plans)
    if "outage_clock" in result.data:
        yield "outage_starts.csv", _outage_starts(result)
    if "bill" in result.data:
        yield "bills.csv", bills_content(result)
    if _has_cash_flow(result.summary):
        yield "cash_flow.csv", _cash_flow(result.finance)
    if "energy_figure" in result.data:
        yield "energy.csv", _energy(result)
    command = "compare" if has_given_plans(result) else result.command
    if name := {"frontier": "frontier.csv", "compare": "comparison.csv", "sweep": "sweep.csv"}.get(command):
        yield name, _overview(result, plans)
        for label, plan in plans.items():
            if label != NOTHING and "reason" not in plan:
                yield f"plans/{label.replace(' ', '-')}.csv", _plan(plan)
                if _has_cash_flow(plan):
                    yield f"cash_flows/{label.replace(' ', '-')}.csv", _cash_flow(plan["finance"])


def _plan(figures: Figures) -> CsvContent:
    header = (*PLAN_COLUMNS, "action") if figures.get("idle") else PLAN_COLUMNS
    return header, [[row[column] for column in header] for row in decisions(figures)]


def _levels(plan: Figures) -> Sequence[Figures]:
    return plan.get("by_alpha") or [plan]


def _risk(result: Result, plans: dict[str, Figures]) -> CsvContent:
    return ("plan", "of", "period", "alpha", *_SPREAD), [
        (name, of, result.risk_period, level["alpha"], *(spread[key] for key in _SPREAD))
        for name, plan in plans.items()
        for level in _levels(plan)
        for of, spread in (level.get("risk") or {}).items()
    ]


def scenarios_content(result: Result) -> tuple[Sequence[str], Columns]:
    """A row a scenario, and a column a plan. Where that is too much, the headline plan stands for the others."""
    data = result.data
    future, plans = data["future_index"].values, list(data["plan"].values)
    if data["cost"].size > _MAX_SCENARIO_CELLS:
        plans = [data.attrs["headline"], NOTHING]
    columns = [
        ("scenario", data["scenario"].values),
        ("name", data["future"].values[future]),
        ("probability", data["probability"].values),
    ]
    if "branch" in data:
        columns += zip(data["factor"].values, data["branch"].values[future].T, strict=True)
    hourly = "hourly_" if result.risk_period == "hour" else ""
    for variable, title in (("cost", "cost"), ("unserved", "unserved_kwh")):
        if variable == "cost" or "unserved" in result.summary.get("risk", ()):
            columns += [
                (f"{hourly}{title}_{name.replace(' ', '_')}", data[variable].sel(plan=name).values) for name in plans
            ]
    return [name for name, _ in columns], Columns([values for _, values in columns])


def _costs(result: Result) -> CsvContent:
    data = result.data
    present, emitted = data["present_cost"].values, data["emissions"].dot(data["future_probability"]).values
    header = ("plan", "year", *data["component"].values, "present_cost", "cash_flow", "emissions_t")
    table = np.dstack([present, present.sum(axis=-1), data["cash_flow"].values, emitted]).tolist()
    return header, [
        (name, year, *row)
        for name, years in zip(data["plan"].values, table, strict=True)
        for year, row in enumerate(years, start=1)
    ]


def _has_cash_flow(figures: Figures) -> bool:
    return (figures.get("finance") or {}).get("cash_flow") is not None


def _cash_flow(finance: Figures) -> CsvContent:
    """A row a year from 0. The terms that every case has are there even if they are zero, so that scripts find them."""
    net = finance["cash_flow"]
    terms = dict.fromkeys(_USUAL_TERMS, [0.0] * len(net)) | finance["terms"]
    return ("year", *terms, "cash_flow"), zip(range(len(net)), *terms.values(), net, strict=True)


def _energy(result: Result) -> CsvContent:
    figures = result.data["energy_figure"]
    return ("plan", "year", *figures["energy_item"].values), [
        (name, year, *row)
        for name, years in zip(figures["plan"].values, figures.values.tolist(), strict=True)
        for year, row in enumerate(years, start=1)
    ]


def bills_content(result: Result) -> tuple[Sequence[str], Iterable[Sequence[object]]]:
    bill = result.data["bill"]
    items, charges = list(bill["bill_item"].values), len(BILL_COMPONENTS)
    sides = {"before": NOTHING, "after": result.data.attrs["headline"]}
    tables = [bill.sel(plan=name).values for name in sides.values()]
    table = np.concatenate([np.insert(each, charges, each[..., :charges].sum(-1), -1) for each in tables], axis=-1)
    columns = [f"{item}_{side}" for side in sides for item in (*items[:charges], "total", *items[charges:])]
    accounts, months = bill["account"].values, bill["month"].values
    return ("year", "account", "month", *columns), (
        (year + 1, accounts[account], months[month], *table[year, account, month].tolist())
        for year, account, month in np.ndindex(table.shape[:3])
        if table[:, account].any()
    )


def _survival(plans: dict[str, Figures]) -> CsvContent:
    return ("plan", "hours", "probability", "probability_if_none_fail"), [
        (name, float(hours), chance, (block["survival_if_none_fail"] or block["survival"])[hours])
        for name, plan in plans.items()
        if (block := plan.get("resilience"))
        for hours, chance in block["survival"].items()
    ]


def _outage_starts(result: Result) -> CsvContent:
    data = result.data
    starts = np.char.replace(np.datetime_as_string(data["outage_clock"].values, "m"), "T", " ")
    return ("start", "least_hours", "mean_hours"), Columns(
        [starts, data["least_hours"].values, data["mean_hours"].values]
    )


def _overview(result: Result, plans: dict[str, Figures]) -> CsvContent:
    """A row a plan: its figures, and the capacity that it buys of each technology."""
    rows = []
    for name, plan in plans.items():
        if name == NOTHING and result.command == "frontier":
            continue
        row: dict[str, Any] = {"plan": name} | {
            key: plan[key] for key in ("name", "value", *_POINT_FIGURES) if key in plan
        }
        row |= {key: plan.get(key) for key in _PLAN_FIGURES} | {"risk_period": result.risk_period}
        row |= {key: plan[key] for key in ("baseline_cost",) if key in plan}
        for level in _levels(plan)[1:]:
            row |= {f"{key}_{100 * level['alpha']:g}": level[key] for key in ("var", "cvar")}
        for of in ("savings", "unserved"):
            if of in plan.get("risk", ()):
                row |= {f"{of}_{key}": risk_figure(plan, of, key) for key in ("mean", "var", "cvar")}
        if block := plan.get("resilience"):
            row |= {f"outage_{key}": block[key] for key in ("least_hours", "mean_hours", "probability")}
        if fresh := plan.get("fresh"):
            row |= {
                f"fresh_{key}": fresh[key] for key in ("samples", *_POINT_FIGURES, *_PLAN_FIGURES[2:]) if key in fresh
            }
        for technology, unit in result.capacity_units.items():
            bought = (
                each["probability"] * each["capacity"] for each in plan["plan"] if each["technology"] == technology
            )
            row[f"{technology} ({unit})"] = None if "reason" in plan else float(sum(bought))
        row |= {key: (plan.get("finance") or {}).get(key) for key in _FINANCE_FIGURES}
        row |= {key: (plan.get("energy") or {}).get(key) for key in SHARES}
        rows.append(row)
    header = list(dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row))
    return header, [[row.get(key) for key in header] for row in rows]
