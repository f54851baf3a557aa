"""A plan as an investment: its cash flow, and where its savings come from."""

import numpy as np

from dgplan.arrays import Floats
from dgplan.reporting.charts.chart import BLUE, INK, ORANGE, PALE, SKY, Canvas, Chart, Key
from dgplan.reporting.names import made_name
from dgplan.reporting.tables.cash_flow import flows_by_group, has_dated_cash
from dgplan.reporting.tables.finance import LOAN_TERMS
from dgplan.reporting.tables.view import View, opening
from dgplan.results.result import NOTHING

_LEAST_SHOWN = 1e-4
"""Of the largest term."""
_LEAST_TERMS = 3
"""One saving and one payment need no chart."""
_SOURCES = {
    "energy": "Energy charges",
    "demand": "Demand charges",
    "fixed": "Fixed charges",
    "minimum": "Minimum bills",
    "export_credit": "Credit for exports",
    "running": "Running costs",
    "emissions": "Price of emissions",
    "maintenance": "Upkeep",
    "invoice": "Purchases",
    "replacement": "Parts replaced",
    "salvage": "Value left at the end",
    "tax": "Tax on savings",
    "depreciation": "Tax saved by depreciation",
} | dict.fromkeys(LOAN_TERMS, "Loan")


def _cash(view: View) -> tuple[int, Floats, Floats, bool]:
    """Return the first year, each year's cash without the loan, the salvage, and whether there is a loan."""
    if has_dated_cash(view):
        flows = flows_by_group(view.summary["finance"])
        nothing = np.zeros(len(view.summary["finance"]["cash_flow"]))
        loan, salvage = flows.pop("Loan", nothing), flows.pop("Salvage", nothing)
        cash = sum(flows.values(), nothing)
        dates = max(view.summary["years"], *np.flatnonzero(cash), 0) + 1
        return 0, cash[:dates], salvage[:dates], bool(loan.any())
    cash = view.array("cash_flow", NOTHING) - view.array("cash_flow", view.headline)
    return 1, cash, 0 * cash, any(row["loan"] for row in view.summary.get("payments", ()))


def cash_flow(view: View) -> Chart | None:
    if view.summary["years"] < 2 or not view.has_baseline or not view.summary["expected_purchases"]:
        return None
    first, cash, salvage, has_loan = _cash(view)
    if not cash.any():
        return None
    places, so_far = np.arange(len(cash)), cash.cumsum()

    def draw(canvas: Canvas) -> None:
        bars = {Key("more paid", ORANGE): cash.clip(max=0), Key("saved", SKY): cash.clip(min=0)}
        bars = {key: values for key, values in bars.items() if values.any()}
        total = Key("sum so far", INK, "solid")
        canvas.heading(view.in_money(f"Cash, against {view.baseline_name}"), [*bars, total])
        years = canvas.scale([str(first + each) for each in places])
        panel = canvas.panel(years, canvas.scale(zero=True), "Year" if first else "Years from the start")
        for key, values in bars.items():
            panel.bars({key: values}, stacked=True)
        panel.rule(Key("", INK, "solid"), y=0, linewidth=0.6)
        panel.line(places, so_far, total, marker="o", markersize=3)

    basis = " after tax" * view.is_after_tax + " without the loan" * has_loan
    told = (
        f"In {'expected ' if view.has('branch') else ''}cash{basis}, undiscounted, {view.plan_name} ends the horizon"
        f" {view.money(abs(so_far[-1]))} {'ahead of' if so_far[-1] >= 0 else 'behind'} {view.baseline_name}."
    )
    if left := salvage.sum():
        worth = f"{view.money(abs(left))} {'more' if left > 0 else 'less'}"
        told += f" The equipment is then worth {worth}, which the NPV counts and the chart does not."
    return Chart("payback", "Cash flow by year", told, draw)


def sources_of_savings(view: View) -> Chart | None:
    """Chart the present value of each term of the cash flow. They add up to the NPV."""
    finance = view.summary.get("finance") or {}
    if not finance.get("terms"):
        return None
    worth = (1 + finance["discount_rate"]) ** -np.arange(len(finance["cash_flow"]), dtype=float)
    terms: dict[str, float] = {}
    for term, flow in finance["terms"].items():
        label = _SOURCES.get(term) or opening(made_name(term))
        terms[label] = terms.get(label, 0) + float(worth @ flow)
    least = _LEAST_SHOWN * max(map(abs, terms.values()))
    shown = sorted((each for each in terms.items() if abs(each[1]) > least), key=lambda each: -each[1])
    gains = [each for each in shown if each[1] > 0]
    if not gains or len(shown) < _LEAST_TERMS:
        return None
    values = np.array([*(value for _, value in shown), finance["npv"]])
    rows, is_net = np.arange(len(values)), np.arange(len(values)) == len(shown)

    def draw(canvas: Canvas) -> None:
        kinds = {Key("gained", SKY): ~is_net & (values > 0), Key("paid", ORANGE): ~is_net & (values < 0)}
        canvas.heading(view.in_money("Present value"), [key for key in kinds if kinds[key].any()])
        panel = canvas.panel(canvas.scale(zero=True), canvas.scale([*(label for label, _ in shown), "NPV"]))
        for key, chosen in (kinds | {Key("", BLUE if values[-1] >= 0 else PALE): is_net}).items():
            panel.boxes(0, values[chosen], rows[chosen] - 0.35, rows[chosen] + 0.35, key)
        panel.figures(rows, values.clip(min=0), [view.figure(value) for value in values])

    total = sum(value for _, value in gains)
    return Chart(
        "savings-sources",
        "Where the savings come from",
        f"Against {view.baseline_name}, {view.plan_name} gains {view.money(total)} in today's money, and pays"
        f" {view.money(total - finance['npv'])} for it. The largest gain is in {gains[0][0].lower()}.",
        draw,
    )
