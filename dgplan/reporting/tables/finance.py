"""Plans as investments, with a column a plan: NPV, IRR, payback and the cost of energy."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from dgplan.economics.terms import INTEREST_DEDUCTION, LOAN_DRAWN, LOAN_INTEREST, LOAN_PRINCIPAL
from dgplan.errors import joined
from dgplan.reporting.formatting import MISSING, amount, decimals_for, money, percent
from dgplan.reporting.tables.payback import worn_out
from dgplan.reporting.tables.table import Figures, Table, in_money, is_hourly, table
from dgplan.results.baseline_name import baseline_name
from dgplan.results.result import Result
from dgplan.tolerances import ROUNDING

NO_BASELINE = (
    "There is no NPV, IRR or payback, since the baseline cannot run the case."
    " Name what you would otherwise buy, as in baseline: {buy: [diesel]}."
)
LOAN_TERMS = {term.name for term in (LOAN_DRAWN, LOAN_INTEREST, LOAN_PRINCIPAL, INTEREST_DEDUCTION)}
_OTHER_PAYBACK = (
    "The years given with the purchases differ: they run from the first purchase until all are repaid for good,"
    " with no salvage, and with each saving spread over its year."
)
_RATE_BELOW_ZERO = (
    "The IRR is not unique, since late payments add a rate below zero. The NPV is positive from zero up to the rate"
    " given."
)
_IRR_WORDS = {"none": "none", "several": "not unique", "undefined": "undefined"}


def irr_text(finance: Figures) -> str:
    if finance["irr"] is None:
        return _IRR_WORDS[finance["irr_status"]]
    return percent(finance["irr"], 1) + (" (a cost)" if _is_borrowing(finance) else "")


def _is_borrowing(finance: Figures) -> bool:
    """Whether money comes in first and goes out last, so that a high IRR is bad."""
    flows = [each for each in finance["cash_flow"] if each]
    return bool(flows[0] > 0 > flows[-1])


def gains_first(finance: Figures) -> bool:
    """Tell whether the plan is ahead of the baseline from its first payment, which leaves nothing to earn back."""
    return bool(next((each for each in finance["cash_flow"] if each), 0) > 0)


def needs_no_payback(finance: Figures) -> bool:
    """Tell whether the plan is ahead from the start, and not by borrowing."""
    return finance["irr_status"] != "undefined" and gains_first(finance) and LOAN_DRAWN.name not in finance["terms"]


def payback_text(finance: Figures, key: str) -> str:
    if needs_no_payback(finance) and not finance[key]:
        return "none needed"
    if finance[key] is not None:
        return f"{finance[key]:.1f}"
    return "undefined" if finance["irr_status"] == "undefined" else "never"


def irr_note(finance: Figures) -> str:
    """Explain an IRR that is missing, or that does not mean what it usually does."""
    flows = [each for each in finance["cash_flow"] if each]
    if finance["irr_status"] == "undefined":
        return "The end effect spreads purchases over the years, which leaves the IRR and these paybacks undefined."
    if finance["irr_status"] == "several":
        if finance["irr"] is not None:
            return _RATE_BELOW_ZERO
        rates = joined([percent(rate, 1) for rate in finance["irr_roots"]])
        return f"The IRR is not unique: the NPV is zero at {rates}. Go by the NPV."
    if finance["irr_status"] == "none":
        if not flows:
            return "There is no IRR, since the cash flow is zero throughout."
        return f"There is no IRR: the NPV is {'above' if flows[0] > 0 else 'below'} zero at every discount rate."
    if _is_borrowing(finance):
        return "Money comes in first and goes out later, so the IRR is a cost of borrowing, and lower is better."
    return ""


def _falls_behind(finance: Figures) -> bool:
    """Whether the cash flow without the loan, summed, is below zero on some date after its payback."""
    if finance["payback_years"] is None:
        return False
    flows = [flow for name, flow in finance["terms"].items() if name not in LOAN_TERMS]
    by_date = np.sum([np.zeros(len(finance["cash_flow"])), *flows], axis=0)
    return bool((by_date.cumsum()[math.ceil(finance["payback_years"]) :] < -ROUNDING * abs(by_date).sum()).any())


def _payback_note(finances: Iterable[Figures]) -> str:
    """Say how payback is counted, where a reader would not assume it: with salvage, or from before any outlay."""
    repaid = [each for each in finances if each["payback_years"]]
    if any(any(each["terms"].get("salvage", ())[: math.ceil(_last_payback(each)) + 1]) for each in repaid):
        return "Payback runs from the start of year 1 until the cash flow, salvage included, first adds up to zero."
    if any(each["cash_flow"][0] >= 0 for each in repaid):
        return "Payback runs from the start of year 1 until the cash flow first adds up to zero."
    return ""


def _last_payback(finance: Figures) -> float:
    return float(max(finance["payback_years"], finance["discounted_payback_years"] or 0))


def _finances(plans: Mapping[str, Figures]) -> dict[str, Figures]:
    return {title: plan["finance"] for title, plan in plans.items() if plan.get("finance")}


def finance_notes(result: Result, plans: Mapping[str, Figures]) -> list[str]:
    """Say what a reader must know of some plans' `finance`, each note once, with the plans that it concerns."""
    finances = _finances(plans)
    judged = {title: finance for title, finance in finances.items() if finance["terms"]}
    concerned: dict[str, list[str]] = {}
    for title, finance in judged.items():
        behind = "A later payment puts the sum below zero again." if _falls_behind(finance) else ""
        for note in filter(None, (irr_note(finance), behind)):
            concerned.setdefault(note, []).append(title)
    notes = []
    if judged:
        notes.append(f"All but the cost of energy are measured against {baseline_name(result.summary)}, in cash alone.")
    if any(finance["lcoe"] is not None and "carriers" in plans[title]["energy"] for title, finance in finances.items()):
        notes.append("The cost of energy divides all costs, those of other carriers too, by the electricity served.")
    terms = {name for finance in judged.values() for name in finance["terms"]}
    if note := _payback_note(judged.values()):
        notes.append(note)
    if terms & LOAN_TERMS and any(finance["irr_roots"] for finance in judged.values()):
        notes.append("The NPV and IRR count the loan, and payback does not.")
    notes += [note if len(titles) == len(judged) else f"{joined(titles)}: {note}" for note, titles in concerned.items()]
    if any(finance["npv"] is None for finance in finances.values()):
        notes.append(NO_BASELINE)
    if judged and is_hourly(result):
        notes.append("These cover the horizon, with the mean of the sampled hours standing for each year.")
    return notes


def _returns(finances: Sequence[Figures]) -> dict[str, list[str]]:
    """Give the rows that set a plan against the baseline. A plan that changes no cash leaves them empty."""
    sums = {"npv": "NPV"}
    is_spread = any(each["terms"] and (each["npv_p10"], each["npv_p90"]) != (each["npv"],) * 2 for each in finances)
    if is_spread:
        sums = {"npv": "Mean NPV", "npv_p10": "NPV, 10th percentile", "npv_p90": "NPV, 90th percentile"}
    decimals = decimals_for(each[key] for each in finances for key in sums)

    def column(finance: Figures) -> dict[str, str]:
        cells = {label: money(finance[key], "", decimals) for key, label in sums.items()}
        if is_spread:
            cells["Chance of a loss"] = percent(finance["chance_of_loss"])
        return cells | {
            "IRR": irr_text(finance),
            "Payback (years)": payback_text(finance, "payback_years"),
            "Discounted payback (years)": payback_text(finance, "discounted_payback_years"),
        }

    columns = [column(finance) if finance["terms"] else {} for finance in finances]
    return {label: [each.get(label, MISSING) for each in columns] for label in max(columns, key=len)}


def finance_table(result: Result, plans: Mapping[str, Figures]) -> Table | None:
    """Set some plans side by side, by title. Those that cannot be run are left out."""
    finances = _finances(plans)
    if not finances:
        return None
    rows = _returns(list(finances.values()))
    if any(finance["lcoe"] is not None for finance in finances.values()):
        rows["Cost of energy, a kWh"] = [amount(finance["lcoe"]) for finance in finances.values()]
    if not rows:
        return None
    title = "As an investment" + (", after tax" if any(each["is_after_tax"] for each in finances.values()) else "")
    lines = [(label, *cells) for label, cells in rows.items()]
    return table(
        in_money(result, title),
        ("", *finances),
        lines,
        *finance_notes(result, plans),
        _OTHER_PAYBACK if _has_two_paybacks(result) else "",
        *(worn_out(plans) if _is_one_of_several(result) else ()),
    )


def _is_one_of_several(result: Result) -> bool:
    """Whether plans stand side by side, with no sentences on the purchases of each."""
    return any(key in result.summary for key in ("plans", "points", "rows"))


def _has_two_paybacks(result: Result) -> bool:
    """Whether the sentence on the headline plan's purchases gives another payback than its `finance` does."""
    own, other = (result.summary.get("finance") or {}).get("payback_years"), result.summary.get("payback_years")
    if own is None or _is_one_of_several(result) or not result.summary["expected_purchases"]:
        return False
    return other is None or f"{own:.1f}" != f"{other:.1f}"
