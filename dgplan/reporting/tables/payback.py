"""What is paid and when, and whether savings repay it, in the same words for the terminal and the report."""

from collections.abc import Callable, Mapping, Sequence

from dgplan.errors import joined
from dgplan.reporting.formatting import amount, counted, decimals_for, money, percent
from dgplan.reporting.tables.rows import is_certain
from dgplan.reporting.tables.table import Figures, Table, from_columns, in_money, named_plans
from dgplan.reporting.tables.view import View, opening
from dgplan.results.baseline_name import baseline_name
from dgplan.results.result import NOTHING, Result
from dgplan.tolerances import NEGLIGIBLE_FIGURE, ROUNDING

Money = Callable[[float], str]

_MAX_YEARS_NAMED = 3
_COLUMNS = {
    "invoice": "Invoice",
    "grant": "Grant",
    "paid": "Paid",
    "loan": "Of it borrowed",
    "tax_credit": "Tax credit",
    "replacement": "Parts replaced",
}


def _years(years: Sequence[int]) -> str:
    """`year 3`, `years 3 and 9`, or `years 3 to 12`."""
    if len(years) == 1:
        return f"year {years[0]}"
    if len(years) > _MAX_YEARS_NAMED:
        is_run = years[-1] - years[0] == len(years) - 1
        return f"years {years[0]} to {years[-1]}" if is_run else f"{len(years)} years from {years[0]} to {years[-1]}"
    return f"years {joined(list(map(str, years)))}"


def _total(rows: Sequence[Figures], key: str, show: Money) -> str:
    is_mean = not all(row["is_certain"] for row in rows)
    return show(sum(row[key] for row in rows)) + (" on average" if is_mean else "")


def _when(rows: Sequence[Figures]) -> str:
    return _years([row["year"] for row in rows])


def _outlay(payments: Sequence[Figures], show: Money) -> list[str]:
    """Say what the first purchases take, with their grant, loan and credit, and then what is paid later."""
    first, *later = (row for row in payments if row["invoice"])
    subject = f"The {'first ' if later else ''}purchases, in year {first['year']},"
    told = [f"{subject} come to {_total([first], 'invoice', show)}."]
    if first["grant"]:
        told.append(f"A grant pays {show(first['grant'])}, which leaves {show(first['paid'])}.")
    if first["loan"]:
        told.append(f"A loan covers {show(first['loan'])} of that.")
    if first["tax_credit"]:
        told.append(f"A tax credit returns {show(first['tax_credit'])} in that year.")
    if later:
        after = " after grants" if any(row["grant"] for row in later) else ""
        told.append(f"Later purchases, in {_when(later)}, come to {_total(later, 'paid', show)}{after}.")
    if parts := [row for row in payments if row["replacement"]]:
        told.append(f"Replacing parts, in {_when(parts)}, comes to {_total(parts, 'replacement', show)}.")
    return told


def _repayment(result: Result, plan: Figures, what: str) -> str:
    """Say when savings repay `what`, as a clause. Purchases that fall after that date are told apart."""
    finance, years = plan.get("finance") or {}, plan["payback_years"]
    savings = "after-tax savings" if finance.get("is_after_tax") else "savings"
    if any(row["tax_credit"] for row in plan.get("payments", ())):
        savings = f"the credit and {savings}"
    if years is None:
        told = f"{savings} do not repay {what} before {'they wear' if what == 'them' else 'the equipment wears'} out."
        if plan["expected_unserved_kwh"] < named_plans(result)[NOTHING]["expected_unserved_kwh"] - NEGLIGIBLE_FIGURE:
            told += f" {'They' if what == 'them' else 'The purchases'} also cut unserved energy, which payback does not"
            told += " count."
        return told
    bought = sorted({row["year"] for row in plan["plan"]})
    date, repaid = bought[0] - 1 + years, f"{years:.1f} years"
    if bought[0] > 1:
        repaid += f" from the first purchase, in year {bought[0]}"
    if date > result.years + ROUNDING:
        return (
            f"{savings} do not repay {what} within the {counted(result.years, 'year')} planned: payback would take"
            f" {repaid}, if the saving goes on while the purchases last."
        )
    if (by_then := [year for year in bought if year - 1 < date - ROUNDING] or bought[:1]) != bought:
        part = f"the {'extra cost' if named_plans(result)[NOTHING].get('expected_purchases') else 'purchases'}"
        when = f"up to year {by_then[-1]}" if len(by_then) > _MAX_YEARS_NAMED else f"of {_years(by_then)}"
        return f"{savings} repay {part} {when} in {repaid}, and cover later purchases as they fall due."
    return f"{savings} repay {what} in {repaid}."


def outlay_and_payback(result: Result, plan: Figures, in_all: str, show: Money) -> str:
    """Say what a plan pays and when savings repay it. `in_all` gives the total, which is enough for one plain invoice.

    Results of earlier releases have only that total.
    """
    payments, has_baseline = plan.get("payments", ()), result.summary.get("baseline_cost") is not None
    spared = named_plans(result)[NOTHING].get("expected_purchases") if has_baseline else None
    has_parts = any(row[key] for row in payments for key in ("grant", "loan", "tax_credit", "replacement"))
    if len(payments) < 2 and not has_parts and not spared:
        return f"{in_all}, and {_repayment(result, plan, 'them')}" if has_baseline else f"{in_all}."
    told = _outlay(payments, show)
    if spared:
        told.append(f"{opening(baseline_name(result.summary))} would take {show(spared)} of purchases in all.")
    if has_baseline and not (spared and spared >= plan["expected_purchases"]):
        told.append(opening(_repayment(result, plan, "the difference" if spared else "the purchases")))
    return " ".join(told)


def wear(result: Result, plan: Figures) -> list[str]:
    """Say, for each technology, what wears out before the horizon ends and is not replaced."""
    unreplaced, told = plan.get("unreplaced", ()), []
    for technology in dict.fromkeys(row["technology"] for row in unreplaced):
        first, *more = (row for row in unreplaced if row["technology"] == technology)
        size = amount(first["capacity"], result.capacity_units[technology])
        sentence = f"{size} of {technology} wears out after year {first['last_year']} of {result.years}"
        sentence += " and is not replaced"
        if first["next_purchase_year"]:
            sentence += f" before year {first['next_purchase_year']}"
        if not is_certain(first):
            sentence = f"In {percent(first['probability'])} of futures, {sentence}"
        allowed = View(result).horizon.invest_years
        if allowed is not None and first["last_year"] + 1 not in allowed:
            sentence += ": horizon.invest_years allows no purchase then"
        told.append(f"{sentence}.")
        if more:
            told.append(f"More of it does after {_years([row['last_year'] for row in more])}.")
    return told


def worn_out(plans: Mapping[str, Figures]) -> list[str]:
    """Say, for each technology, which of some titled plans leave any of it to wear out."""
    titles: dict[str, list[str]] = {}
    for title, plan in plans.items():
        for technology in dict.fromkeys(row["technology"] for row in plan.get("unreplaced", ())):
            titles.setdefault(technology, []).append(title)
    return [
        f"{joined(own)}: {technology} wears out before the horizon ends, and is not always replaced."
        for technology, own in titles.items()
    ]


def payments_table(result: Result) -> Table | None:
    """Give each year's payments, where they are more than one sentence can hold."""
    payments = result.summary.get("payments", ())
    keys = [key for key in _COLUMNS if any(row[key] for row in payments)]
    if "grant" not in keys and "paid" in keys:
        keys.remove("paid")
    if len(payments) < 2 or (len(payments) == 2 and not (payments[1]["invoice"] and len(keys) > 1)):
        return None
    decimals = decimals_for(row[key] for row in payments for key in keys)
    return from_columns(
        in_money(result, "What is paid for equipment, and when"),
        {"Year": [str(row["year"]) for row in payments]}
        | {_COLUMNS[key]: [money(row[key], "", decimals) if row[key] else "" for row in payments] for key in keys},
        "The sums are not discounted.",
        "" if all(row["is_certain"] for row in payments) else "They are means over the scenarios.",
    )
