"""A table of text, and the words that several tables share."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dgplan.reporting.formatting import percent
from dgplan.results.baseline_name import what_it_buys
from dgplan.results.result import NOTHING, Result
from dgplan.tolerances import ROUNDING

Figures = Mapping[str, Any]
"""One plan's part of a summary."""

OUTCOME_LABELS = {"cost": "cost", "savings": "profit", "unserved": "unserved energy"}
_PLAN_TITLES = {
    "plan": "This plan",
    "cheapest": "Cheapest plan",
    "deterministic": "Deterministic",
    "expected": "Risk-neutral",
    "case": "Case's own goal",
}


@dataclass(frozen=True)
class Table:
    """A table of plain text, which whoever shows it must escape. One with no rows says why in its note."""

    title: str
    headers: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    note: str = ""
    text_columns: int = 1
    """So many columns on the left hold words. The rest hold figures."""


def table(
    title: str, headers: Iterable[str], rows: Iterable[Iterable[str]], *notes: str, text_columns: int = 1
) -> Table:
    return Table(title, tuple(headers), tuple(map(tuple, rows)), " ".join(filter(None, notes)), text_columns)


def from_columns(title: str, columns: Mapping[str, Sequence[str]], *notes: str, text_columns: int = 1) -> Table:
    return table(title, columns, zip(*columns.values(), strict=True), *notes, text_columns=text_columns)


def is_hourly(result: Result) -> bool:
    return bool(result.summary.get("risk_period") == "hour")


def tail_name(result: Result, alpha: float) -> str:
    return f"the worst {percent(1 - alpha)} of {'hours' if is_hourly(result) else 'futures'}"


def period(result: Result) -> str:
    """Name the period that the risk figures cover."""
    years = result.years
    return "in one hour" if is_hourly(result) else f"over {years} years" if years > 1 else "over one year"


def in_money(result: Result, title: str) -> str:
    return f"{title} ({result.currency})" if result.currency else title


def repeats_the_worst(plans: Iterable[Figures], statistic: str) -> bool:
    """Tell whether a statistic is the worst outcome throughout, as VaR and CVaR often are among a few scenarios."""
    spreads = (spread for plan in plans for spread in (plan.get("risk") or {}).values())
    return all(math.isclose(each[statistic], each["worst"], rel_tol=ROUNDING, abs_tol=ROUNDING) for each in spreads)


def tail_note(plans: Collection[Figures], alpha: float) -> str:
    """Explain VaR and CVaR, or why a table of these plans leaves them out."""
    tail = f"the worst {percent(1 - alpha)} of outcomes"
    if repeats_the_worst(plans, "best"):
        return "It is the same in every scenario."
    if repeats_the_worst(plans, "var"):
        return f"VaR and CVaR at {percent(alpha)} equal the worst."
    if repeats_the_worst(plans, "cvar"):
        return f"VaR is where {tail} begin. Their mean, the CVaR, equals the worst."
    return f"CVaR is the mean of {tail}, and VaR is where they begin."


def has_given_plans(result: Result) -> bool:
    """Tell whether a result is of several given plans, side by side."""
    return result.command == "evaluate" and "plans" in result.summary


def plan_title(result: Result, name: str) -> str:
    """A plan's name in words: `cvar_80` is `CVaR 80%`."""
    if name == NOTHING:
        return f"Buy {what_it_buys(result.summary.get('baseline_buys', ()))}"
    if has_given_plans(result) and name in result.plans:
        return str(result.plans[name]["name"])
    statistic, _, level = name.partition("_")
    if statistic not in ("var", "cvar"):
        return _PLAN_TITLES.get(name, name.capitalize())
    title, alphas = statistic.upper().replace("A", "a"), result.summary.get("alphas", ())
    return f"{title} {level.replace('_', '.') + '%' if level else percent(alphas[0])}" if len(alphas) > 1 else title


def named_plans(result: Result) -> dict[str, Figures]:
    """Every plan in a result, under its label in results.nc."""
    summary = result.summary
    if result.command == "sweep":
        return {f"value {index}": row for index, row in enumerate(result.rows, start=1)}
    if result.command == "compare" or has_given_plans(result):
        return dict(result.plans)
    if result.command == "frontier":
        plans = {f"point {index}": point for index, point in enumerate(result.points, start=1)}
    else:
        plans = {"plan": summary} | ({"cheapest": result.cheapest} if summary.get("cheapest") else {})
    return plans | {NOTHING: result.baseline}


def risk_figure(figures: Figures, of: str, statistic: str) -> float | None:
    """Look up one statistic of one outcome. It is None where the plan cannot be run."""
    value: float | None = (figures.get("risk") or {}).get(of, {}).get(statistic)
    return value
