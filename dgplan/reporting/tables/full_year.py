"""A plan that was made on reduced time, beside its figures on the whole series."""

from dgplan.reporting.formatting import amount, counted, decimals_for, money
from dgplan.reporting.tables.table import Figures, Table, from_columns, in_money, plan_title
from dgplan.results.result import NOTHING, Result
from dgplan.tolerances import NEGLIGIBLE_FIGURE


def saving_of(figures: Figures) -> float | None:
    """Return the baseline's mean cost less the plan's, or None if either cannot be run."""
    cost, baseline = figures["expected_cost"], figures["baseline_cost"]
    return None if cost is None or baseline is None else float(baseline - cost)


def estimate_note(summary: Figures) -> str:
    """Say what an estimate rests on. It is empty where the figures are exact."""
    full_year = summary["full_year"]
    if not full_year["estimate"]:
        return ""
    if full_year["blocks"] == summary["blocks"]:
        return "The full year is an estimate: a cheaper dispatch of it may exist."
    return f"The full year is an estimate, from {full_year['blocks']:,} of the {summary['blocks']:,} distinct years."


def full_year_table(result: Result) -> Table | None:
    if not (full_year := result.summary.get("full_year")) or result.time["kind"] == "series":
        return None
    shown = {
        "Reduced time": result.summary,
        "Full year (estimate)" if full_year["estimate"] else "Full year": full_year,
    }
    costs = {name: [each["expected_cost"], each["baseline_cost"], saving_of(each)] for name, each in shown.items()}
    decimals = decimals_for(value for column in costs.values() for value in column)
    columns = {"": ["This plan", plan_title(result, NOTHING), "Saving"]}
    columns |= {name: [money(value, "", decimals) for value in column] for name, column in costs.items()}
    if any((each["expected_unserved_kwh"] or 0) > NEGLIGIBLE_FIGURE for each in shown.values()):
        columns[""].append("Unserved (kWh)")
        for name, each in shown.items():
            columns[name].append(amount(each["expected_unserved_kwh"]))
    kept = counted(len(full_year["kept"]), "more step" if result.time["kind"] == "snapshots" else "more day")
    return from_columns(
        in_money(result, f"{'Mean cost' if result.scenarios > 1 else 'Cost'} on the full year"),
        columns,
        estimate_note(result.summary),
        "The plan cannot always be run on it." if full_year["expected_cost"] is None else "",
        f"The other figures are those of reduced time{f', with {kept} kept' if full_year['kept'] else ''}.",
    )
