"""How plans fare in outages that nobody foresees, and what the duty to ride through one costs."""

from collections.abc import Mapping
from datetime import datetime
from typing import Literal

from dgplan.reporting.formatting import MISSING, amount, decimals_for, money, percent
from dgplan.reporting.tables.plans import capacity_columns
from dgplan.reporting.tables.table import Figures, Table, from_columns, in_money, period, table
from dgplan.results.baseline_name import baseline_name
from dgplan.results.result import Result

_DURATIONS = ("4", "8", "12", "24", "48", "72", "120", "168")
_MAX_DURATIONS = 8


def lasted(block: Figures, figure: Literal["least_hours", "mean_hours"]) -> str:
    """Format hours survived, as a range where only bounds are known. Outages that were cut off may last longer."""
    low, high = amount(block[figure]), amount(block[f"{figure}_at_most"] or block[figure])
    is_open = block["share_cut_off"] > 0 if figure == "mean_hours" else block[figure] >= block["followed_hours"]
    return f"{low if low == high else f'{low} to {high}'} h{' or more' * is_open}"


def duty_words(block: Figures) -> str:
    return f"{'up to ' if block['hours_vary'] else ''}{amount(block['hours'], 'h')}"


def worst_start(summary: Figures, worst: Figures) -> str:
    """Name a start, with its year and scenario where the case has several."""
    start = datetime.fromisoformat(worst["start"])
    told = f"{start.day} {start:%b %H:%M}"
    if summary["years"] > 1:
        told += f" of year {worst['year']}"
    return f"{told}, in {worst['scenario']}" if summary["scenarios"] > 1 else told


def _cautions(blocks: list[Figures]) -> list[str]:
    """Say where some plans' figures are bounds or estimates."""
    told = []
    if any(block["mean_hours_at_most"] is not None for block in blocks):
        told.append("The best dispatch was not found for every start, so the hours and chances are on the safe side.")
    if any(block["charge_from_reduced_time"] for block in blocks):
        told.append("Outages run on the whole series, from the charge that storage has on the representative days.")
    return told


def survival_table(result: Result) -> Table | None:
    if not (block := result.summary.get("resilience")):
        return None
    rows, is_endless = [], block["least_hours"] >= block["followed_hours"]
    if block["hours"] is not None:
        rows.append((f"The duty, which is {'met' if block['is_met'] else 'NOT met'}", duty_words(block)))
    start = "" if is_endless else f", from {worst_start(result.summary, block['worst'])}"
    rows += [(f"At worst{start}", lasted(block, "least_hours")), ("On average", lasted(block, "mean_hours"))]
    if block["hours"] is not None:
        rows.append((f"Chance of lasting {'the duty' if block['hours_vary'] else duty_words(block)}", _chance(block)))
    if today := result.baseline.get("resilience"):
        name = baseline_name(result.summary)
        rows.append((f"At worst when {name}", lasted(today, "least_hours")))
        rows.append((f"On average when {name}", lasted(today, "mean_hours")))
    return table(
        "How long the critical load is carried in an outage that nobody foresees",
        ("", ""),
        rows,
        f"It may start in any step, and is followed for {amount(block['followed_hours'], 'h')} at most.",
        "The hours take every generator to work, and the chance does not." if block["survival_if_none_fail"] else "",
        *_cautions([block, today or block]),
    )


def _chance(block: Figures) -> str:
    return percent(block["probability"])


def durations_table(result: Result) -> Table | None:
    if not (block := result.summary.get("resilience")):
        return None
    curves = {"From a start at random": block["survival"]}
    if block["survival_if_none_fail"]:
        curves = {"If no generator fails": block["survival_if_none_fail"], "If they may fail": block["survival"]}
    known = list(block["survival"])
    shown = [hours for hours in _DURATIONS if hours in known]
    if len(shown) < 3:
        shown = known[:_MAX_DURATIONS]
    shown = sorted({*shown, f"{block['hours'] or 0:g}"} & set(known), key=float)
    # Nothing follows the first duration that no outage lasts.
    first = next(iter(curves.values()))
    shown = shown[: sum(first[hours] > 0 for hours in shown) + 1]
    if len({chances[hours] for chances in curves.values() for hours in shown}) == 1:
        return None
    return table(
        "Chance of carrying it for",
        ("", *(amount(float(hours), "h") for hours in shown)),
        [(name, *(percent(chances[hours]) for hours in shown)) for name, chances in curves.items()],
        "The failures are a sample of all that may happen." if block["failures_sampled"] else "",
    )


def duty_price_table(result: Result) -> Table | None:
    """The plan beside the best one for the same case without `resilience`."""
    if not (price := result.summary.get("duty_price")):
        return None
    title, free = f"The price of riding through {duty_words(result.resilience)}", price["without"]
    if not price["expected_cost"] and free["plan"] == result.plan:
        return table(title, (), (), "None: no cheaper plan was found without the duty.")
    costs = {"Mean cost" if result.scenarios > 1 else "Cost": ("expected_cost", price["expected_cost"])}
    if amount(price["objective"]) != amount(price["expected_cost"]):
        costs["Objective"] = "objective", price["objective"]
    decimals = decimals_for([result.expected_cost, free["expected_cost"]])
    rows = [
        (name, *(money(value, "", decimals) for value in (result.summary[key], free[key], change)))
        for name, (key, change) in costs.items()
    ]
    rows += [(name, *sizes, "") for name, sizes in capacity_columns(result, [result.summary, free]).items()]
    return table(
        in_money(result, f"{title}, {period(result)}"),
        ("", "This plan", "Without the duty", "Price"),
        rows,
        "" if free["status"] == "optimal" else "A cheaper plan without the duty may exist, so the price may be higher.",
    )


def survival_comparison(plans: Mapping[str, Figures]) -> Table | None:
    """Set several plans' survival side by side."""
    blocks = {name: block for name, plan in plans.items() if (block := plan.get("resilience"))}
    if not blocks:
        return None
    each = list(blocks.values())
    columns = {
        "": list(blocks),
        "Duty": [MISSING if block["hours"] is None else duty_words(block) for block in each],
        "At worst": [lasted(block, "least_hours") for block in each],
        "On average": [lasted(block, "mean_hours") for block in each],
        "Chance of lasting the duty": list(map(_chance, each)),
    }
    followed = " or ".join(amount(hours, "h") for hours in sorted({block["followed_hours"] for block in each}))
    return from_columns(
        "How long the critical load is carried in an outage that nobody foresees",
        {name: column for name, column in columns.items() if set(column) != {MISSING}},
        f"It may start in any step, and is followed for {followed} at most.",
        *_cautions(each),
    )
