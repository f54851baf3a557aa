"""The tables that a person reads, in order. The terminal and the report show the same ones."""

from dgplan.reporting.formatting import counted, duration, gap_percent
from dgplan.reporting.tables.energy import energy_table
from dgplan.reporting.tables.finance import finance_table
from dgplan.reporting.tables.full_year import full_year_table
from dgplan.reporting.tables.payback import payments_table
from dgplan.reporting.tables.plans import baseline_table, plan_table, purchases_table
from dgplan.reporting.tables.risk import (
    ac_table,
    cost_terms_table,
    emissions_table,
    limits_table,
    price_of_risk_table,
    profit_table,
    risk_table,
    unserved_by_bus_table,
    unserved_table,
)
from dgplan.reporting.tables.samples import sampling_table
from dgplan.reporting.tables.studies import (
    comparison_table,
    frontier_table,
    information_table,
    is_against_unserved,
    reliability_tables,
    shown_points,
    sweep_table,
    yearly_cvar_table,
)
from dgplan.reporting.tables.survival import durations_table, duty_price_table, survival_comparison, survival_table
from dgplan.reporting.tables.table import Figures, Table, has_given_plans, named_plans, plan_title
from dgplan.reporting.tables.tree import tree_table
from dgplan.results.result import NOTHING, Result

__all__ = [
    "Table",
    "ac_table",
    "comparison_table",
    "emissions_table",
    "frontier_table",
    "limits_table",
    "plan_table",
    "risk_table",
    "status_line",
    "sweep_table",
    "tables_of",
    "tree_table",
]


def tables_of(result: Result) -> list[Table]:
    """Every table that this result has something to put in."""
    build = {"frontier": _of_frontier, "compare": _of_comparison, "sweep": _of_sweep}.get(result.command, _of_plan)
    if has_given_plans(result):
        build = _of_comparison
    return [each for each in build(result) if each]


def shown_plans(result: Result) -> dict[str, Figures]:
    """The plans to set side by side, by title, with the headline plan first."""
    if result.command == "sweep":
        return {row["value"]: row for row in result.rows if "reason" not in row}
    plans, headline = named_plans(result), result.data.attrs["headline"]
    names = [*(f"point {number}" for number in shown_points(result))] if result.command == "frontier" else [*plans]
    names = [headline, *(name for name in names if name != NOTHING), NOTHING]
    return {plan_title(result, name): plans[name] for name in names}


def _of_plan(result: Result) -> list[Table | None]:
    limits_a_year = any(limit["year"] for limit in result.limits)
    return [
        plan_table(result),
        tree_table(result),
        baseline_table(result),
        payments_table(result),
        risk_table(result),
        survival_table(result),
        durations_table(result),
        duty_price_table(result),
        finance_table(result, shown_plans(result)),
        full_year_table(result),
        profit_table(result),
        unserved_table(result),
        unserved_by_bus_table(result),
        sampling_table(result),
        limits_table(result),
        price_of_risk_table(result),
        yearly_cvar_table(result, {plan_title(result, name): plan for name, plan in named_plans(result).items()})
        if limits_a_year
        else None,
        cost_terms_table(result, {name: plan_title(result, name) for name in ("plan", NOTHING)}),
        energy_table(result, shown_plans(result)),
        emissions_table(result),
        ac_table(result),
    ]


def _of_frontier(result: Result) -> list[Table | None]:
    if is_against_unserved(result):
        return [
            frontier_table(result),
            *reliability_tables(result),
            baseline_table(result),
            *_side_by_side(result),
        ]
    points = {f"Point {number}": point for number, point in shown_points(result).items()}
    return [
        frontier_table(result),
        _purchases_in_detail(result, points),
        baseline_table(result),
        yearly_cvar_table(result, {plan_title(result, NOTHING): result.baseline, **points}),
        *_side_by_side(result),
    ]


def _of_comparison(result: Result) -> list[Table | None]:
    titles = {name: plan_title(result, name) for name in result.plans}
    return [
        comparison_table(result),
        purchases_table(result, {titles[name]: plan for name, plan in result.plans.items() if name != NOTHING}),
        baseline_table(result),
        cost_terms_table(result, titles),
        *_side_by_side(result),
        information_table(result),
    ]


def _of_sweep(result: Result) -> list[Table | None]:
    return [sweep_table(result), _purchases_in_detail(result, shown_plans(result)), *_side_by_side(result)]


def _side_by_side(result: Result) -> list[Table | None]:
    plans = shown_plans(result)
    return [survival_comparison(plans), finance_table(result, plans), energy_table(result, plans)]


def _purchases_in_detail(result: Result, plans: dict[str, Figures]) -> Table | None:
    """List purchases by year and bus, where that says more than the totals by technology."""
    is_later = any(row["year"] > 1 for plan in plans.values() for row in plan["plan"])
    return purchases_table(result, plans) if is_later or result.buses > 1 else None


def size_line(result: Result) -> str:
    scenarios = counted(result.scenarios, "sampled hour" if result.risk_period == "hour" else "scenario")
    parts = [scenarios, counted(result.years, "year")]
    if result.buses > 1:
        parts.append(counted(result.buses, "bus", "buses"))
    return ", ".join(parts) + (f", in {scenario}" if (scenario := result.summary.get("scenario")) else "")


def status_line(result: Result) -> str:
    """How far the answer is proved, in a sentence."""
    plans = [result.summary] if result.command == "solve" else list(named_plans(result).values())
    gaps = [plan["gap"] for plan in plans if plan.get("gap") is not None]
    unbounded = sum(plan.get("gap") is None and plan.get("status") in ("unproved", "time_limit") for plan in plans)
    if not gaps:
        gap = "no bound"
    elif unbounded:
        gap = f"{counted(unbounded, 'plan')} with no bound; largest gap of the others {gap_percent(max(gaps))}"
    else:
        gap = f"{'gap' if result.command == 'solve' else 'largest gap'} {gap_percent(max(gaps))}"
    told = {
        "optimal": f"Optimal ({gap})",
        "unproved": f"The best found, not proved optimal ({gap})",
        "time_limit": f"Stopped at the time limit ({gap})",
    }
    return f"{told.get(result.status, result.status.capitalize())}, in {duration(result.seconds)}."
