"""The sheets Summary and Cash flow. The first's NPV and IRR are formulas on the second, which adds up its terms."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import accumulate

from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from dgplan.reporting.formatting import decimals_for, percent
from dgplan.reporting.tables.energy import SHARES, energy_label
from dgplan.reporting.tables.finance import NO_BASELINE, finance_notes, irr_text, payback_text
from dgplan.reporting.tables.order import size_line, status_line
from dgplan.reporting.tables.table import Figures, in_money
from dgplan.reporting.tables.view import opening
from dgplan.reporting.workbook.sheet import AMOUNT, CENTS, PERCENT, PLAIN, PRICE, TEXT, WHOLE, YEARS, Formula, Sheet
from dgplan.results.baseline_name import baseline_name
from dgplan.results.result import Result

SUMMARY, CASH_FLOW = "Summary", "Cash flow"

_RATE_ROW = 4
"""From 0: under the Summary's title, its note, an empty row and its header."""
_TERM_LABELS = {
    "invoice": "Purchases",
    "fixed": "Saving on fixed charges",
    "energy": "Saving on energy",
    "demand": "Saving on demand",
    "minimum": "Saving on minimum bills",
    "running": "Running costs",
    "emissions": "Price of emissions",
    "replacement": "Parts replaced",
    "tax": "Tax on savings",
    "depreciation": "Tax saved by depreciation",
    "interest_deduction": "Tax saved by interest",
}


@dataclass(frozen=True)
class NetCells:
    """Where a plan's net cash flow stands, with rows and columns from 0."""

    column: int
    first: int
    last: int

    def since(self, year: int) -> str:
        return f"'{CASH_FLOW}'!{xl_range(self.first + year, self.column, self.last, self.column)}"

    @property
    def at_once(self) -> str:
        return f"'{CASH_FLOW}'!{xl_rowcol_to_cell(self.first, self.column)}"


def money_format(plans: Mapping[str, Figures]) -> str:
    return CENTS if decimals_for(plan.get("expected_cost") for plan in plans.values()) else WHOLE


def write_cash_flows(sheet: Sheet, result: Result, plans: Mapping[str, Figures]) -> dict[str, NetCells]:
    """Write each plan's cash flow under the last, and return where each stands, by title."""
    finances = {title: plan.get("finance") or {} for title, plan in plans.items()}
    places = {}
    for column, (title, finance) in enumerate(finances.items(), start=1):
        if not finance.get("terms"):
            continue
        sheet.heading(
            in_money(result, f"{title}: mean cash flow against {baseline_name(result.summary)}"),
            "Money in is positive. Year k is the end of year k and the start of the next. Only the last column is"
            " discounted.",
        )
        labels = [_TERM_LABELS.get(name, opening(name.replace("_", " "))) for name in finance["terms"]]
        titles = ["Year", *labels, "Net cash flow", "Sum so far", "Present value"]
        sheet.header(titles, [PLAIN] * len(titles))
        rate = f"{SUMMARY}!{xl_rowcol_to_cell(_RATE_ROW, column, row_abs=True, col_abs=True)}"
        places[title] = _write_years(sheet, finance, rate, money_format(plans))
        sheet.row += 2
    if not places:
        is_compared = any(finance.get("npv") is not None for finance in finances.values())
        sheet.heading(CASH_FLOW, "No payment differs from the baseline's." if is_compared else NO_BASELINE)
    return places


def _write_years(sheet: Sheet, finance: Figures, rate: str, money: str) -> NetCells:
    terms, net = list(finance["terms"].values()), finance["cash_flow"]
    place = NetCells(len(terms) + 1, sheet.row, sheet.row + len(net) - 1)
    present = [flow / (1 + finance["discount_rate"]) ** year for year, flow in enumerate(net)]
    formats = [PLAIN, *[money] * (len(terms) + 3)]
    for year, so_far in enumerate(accumulate(net)):
        row = sheet.row
        sums = (
            Formula(f"=SUM({xl_range(row, 1, row, len(terms))})", net[year]),
            Formula(f"=SUM({xl_range(place.first, place.column, row, place.column)})", so_far),
            Formula(f"={xl_rowcol_to_cell(row, place.column)}/(1+{rate})^{xl_rowcol_to_cell(row, 0)}", present[year]),
        )
        sheet.line([year, *(flow[year] for flow in terms), *sums], formats)
    totals = [
        Formula(f"=SUM({xl_range(place.first, column, place.last, column)})", sum(flow))
        for column, flow in (*enumerate([*terms, net], start=1), (place.column + 2, present))
    ]
    sheet.line(["Total", *totals[:-1], None, totals[-1]], formats, bold=True, top=1)
    return place


def _returns(finance: Figures, place: NetCells | None, column: int) -> dict[str, object]:
    """Give one plan's cells that rest on its cash flow. Where there is no IRR to give, words say why."""
    if place is None:
        return {"npv": finance.get("npv")}
    rate = xl_rowcol_to_cell(_RATE_ROW, column)
    cells: dict[str, object] = {"npv": Formula(f"={place.at_once}+NPV({rate},{place.since(1)})", finance["npv"])}
    # From its default guess of 10%, a spreadsheet often misses a rate that is far from that.
    rates = {root: Formula(f"=IRR({place.since(0)},{root:.8f})", root) for root in finance["irr_roots"]}
    cells["irr"] = rates.get(finance["irr"], irr_text(finance))
    if len(rates) > 1:
        cells |= {f"root {index}": formula for index, formula in enumerate(rates.values())}
    for key in ("payback_years", "discounted_payback_years"):
        cells[key] = payback_text(finance, key) if finance[key] is None else finance[key]
    return cells


def write_summary(sheet: Sheet, result: Result, plans: Mapping[str, Figures], places: Mapping[str, NetCells]) -> None:
    """Write a column for each plan."""
    money = money_format(plans)
    sheet.heading(in_money(result, result.name), f"{size_line(result)}. {status_line(result)}")
    sheet.header(["", *plans], [TEXT, *[PLAIN] * len(plans)])
    assert sheet.row == _RATE_ROW
    finances = [
        (plan.get("finance") or {}) | _returns(plan.get("finance") or {}, places.get(title), column)
        for column, (title, plan) in enumerate(plans.items(), start=1)
    ]

    if result.command != "sweep":
        # The last plan is the baseline, which has no return against itself.
        finances[-1] = {"lcoe": finances[-1].get("lcoe")}

    def line(label: str, cells: list[object], number_format: str, **looks: object) -> None:
        sheet.line([label, *cells], [TEXT, *[number_format] * len(cells)], **looks)

    def of_plans(pick: Callable[[Figures], object]) -> list[object]:
        return [pick(plan) for plan in plans.values()]

    def of_finance(key: str) -> list[object]:
        return [finance.get(key) for finance in finances]

    line("Discount rate", of_finance("discount_rate"), PERCENT)
    line("NPV", of_finance("npv"), money, bold=True)
    line("IRR", of_finance("irr"), PERCENT, bold=True)
    for index in range(max(len(finance.get("irr_roots") or ()) for finance in finances)):
        if any(roots := of_finance(f"root {index}")):
            line(f"Rate {index + 1} at which the NPV is zero", roots, PERCENT)
    line("Payback (years)", of_finance("payback_years"), YEARS)
    line("Discounted payback (years)", of_finance("discounted_payback_years"), YEARS)
    line("NPV, 10th percentile", of_finance("npv_p10"), money)
    line("NPV, 90th percentile", of_finance("npv_p90"), money)
    line("Chance of a loss", of_finance("chance_of_loss"), PERCENT)
    line("Cost of energy, a kWh", of_finance("lcoe"), PRICE)
    sheet.row += 1
    line("Status", of_plans(lambda plan: plan["status"].replace("_", " ")), PLAIN)
    line("Mean net present cost", of_plans(lambda plan: plan.get("expected_cost")), money)
    risk = f"CVaR {percent(result.alpha)} of cost" + (" in one hour" if result.risk_period == "hour" else "")
    line(risk, of_plans(lambda plan: plan.get("cvar")), CENTS if result.risk_period == "hour" else money)
    line("Purchases after grants, undiscounted", of_plans(lambda plan: plan.get("expected_purchases")), money)
    line("Unserved energy in all years (kWh)", of_plans(lambda plan: plan.get("expected_unserved_kwh")), AMOUNT)
    line("Emissions in all years (t)", of_plans(lambda plan: plan.get("expected_emissions_t")), AMOUNT)
    for share in SHARES:
        cells = [(plan.get("energy") or {}).get(share) for plan in plans.values()]
        line(f"{energy_label(share)} in year 1", cells, PERCENT)
    sheet.row += 1
    if places:
        sheet.notes([f"NPV and IRR follow the discount rate and the sheet {CASH_FLOW}. The other figures are fixed."])
    sheet.notes(finance_notes(result, plans))
    sheet.notes(result.notices)
