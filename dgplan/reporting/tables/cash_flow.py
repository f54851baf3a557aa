"""A plan's cash flow against the baseline, by year and by group of terms."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.economics.terms import BILL_TERMS
from dgplan.reporting.formatting import decimals_for, money
from dgplan.reporting.tables.finance import LOAN_TERMS
from dgplan.reporting.tables.table import Figures, Table, from_columns, in_money
from dgplan.reporting.tables.view import View, opening
from dgplan.results.result import NOTHING

_GROUPS = {
    "Purchases": ("invoice", "grant"),
    "Bills": BILL_TERMS,
    "Running": (),
    "Tax": ("tax", "tax_credit", "depreciation"),
    "Loan": LOAN_TERMS,
    "Salvage": ("salvage",),
}
"""`Running` takes every term that no other group lists."""


def flows_by_group(finance: Figures) -> dict[str, Floats]:
    """Sum the money that comes in, by date. Date 0 is the start of year 1, and date k the end of year k."""
    group_of = {term: group for group, terms in _GROUPS.items() for term in terms}
    flows = {group: np.zeros(len(finance["cash_flow"])) for group in _GROUPS}
    for term, flow in finance["terms"].items():
        flows[group_of.get(term, "Running")] += flow
    return {group: flow for group, flow in flows.items() if flow.any()}


def has_dated_cash(view: View) -> bool:
    """Tell whether the headline plan has a cash flow in which purchases fall when they are paid."""
    finance = view.summary.get("finance") or {}
    return bool(finance.get("terms")) and finance["irr_status"] != "undefined"


def cash_flow_table(view: View) -> Table | None:
    """Tabulate the dated cash flow. Where there is none, each year's cash as it is paid stands in for it."""
    if not (view.has_plan and view.has_baseline and view.changes_something) or view.summary["years"] < 2:
        return None
    if has_dated_cash(view):
        flows, net = flows_by_group(view.summary["finance"]), np.array(view.summary["finance"]["cash_flow"])
        first, notes = 0, ["Year 0 is the start. A sum that is paid as a year begins stands in the row before."]
    else:
        before, after = (view.array("cash_flow", plan) for plan in (NOTHING, view.headline))
        flows, net = {"Paid before": before, "Paid with the plan": after}, before - after
        first, notes = 1, ["Any loan is left out."]
    columns = flows | {"Net": net, "So far": net.cumsum()}
    decimals = decimals_for(value for column in columns.values() for value in column)
    cells = {name: [money(value, "", decimals) if value else "" for value in each] for name, each in columns.items()}
    return from_columns(
        in_money(view.result, f"{'Mean cash' if view.has('branch') else 'Cash'} flow by year"),
        {"Year": list(map(str, range(first, first + len(net))))} | cells,
        f"{opening(view.plan_name)} against {view.baseline_name}, undiscounted.",
        "A net sum above zero is saved or received.",
        *notes,
        "Running is fuel, upkeep and parts, less incentives." if "Running" in flows else "",
        "Salvage is the value left in the equipment." if "Salvage" in flows else "",
    )
