"""Several plans side by side: a frontier, a comparison or a sweep."""

from collections.abc import Mapping, Sequence

from dgplan.reporting.formatting import amount, counted, decimals_for, gap_percent, money, percent
from dgplan.reporting.names import names_in
from dgplan.reporting.tables.plans import capacity_columns
from dgplan.reporting.tables.samples import TRUST_THE_FRESH
from dgplan.reporting.tables.table import (
    OUTCOME_LABELS,
    Figures,
    Table,
    from_columns,
    has_given_plans,
    in_money,
    named_plans,
    period,
    plan_title,
    repeats_the_worst,
    risk_figure,
    table,
    tail_note,
)
from dgplan.reporting.tables.view import differ
from dgplan.results.baseline_name import baseline_name
from dgplan.results.result import NOTHING, Result
from dgplan.system.resilience import HOURS

_MAX_POINTS = 20


def _money_columns(columns: Mapping[str, Sequence[float | None]]) -> dict[str, list[str]]:
    decimals = decimals_for(value for column in columns.values() for value in column)
    return {name: [money(value, "", decimals) for value in column] for name, column in columns.items()}


def _measured(result: Result) -> tuple[str, str]:
    """The key in `risk` that the case measures, and its name."""
    of = "savings" if result.risk_of == "savings" else "cost"
    return of, OUTCOME_LABELS[of]


def _figures(plans: Sequence[Figures], of: str, statistic: str) -> list[float | None]:
    return [risk_figure(plan, of, statistic) for plan in plans]


def _unserved_column(plans: Sequence[Figures]) -> dict[str, list[str]]:
    means = _figures(plans, "unserved", "mean")
    return {"Mean unserved (kWh)": list(map(amount, means))} if any(means) else {}


def _status(plan: Figures) -> str:
    status: str = plan["status"].replace("_", " ").replace("evaluated", "")
    if status != "optimal" and plan.get("gap") is not None:
        status += f", gap {gap_percent(plan['gap'])}"
    return status


def _status_column(plans: Sequence[Figures]) -> dict[str, list[str]]:
    """Give each plan's status, if some plan is not proved."""
    if all(plan["status"] in ("optimal", "evaluated") for plan in plans):
        return {}
    return {"Status": list(map(_status, plans))}


def is_against_unserved(result: Result) -> bool:
    return "unserved" in result.summary.get("between", ())


def shown_points(result: Result) -> dict[str, Figures]:
    """Points by number. Of a long front against unserved energy, the marked ones stand for the rest."""
    points = {str(index): point for index, point in enumerate(result.points, start=1)}
    if len(points) <= _MAX_POINTS or not is_against_unserved(result):
        return points
    return {number: point for number, point in points.items() if point.get("marks")}


def frontier_table(result: Result) -> Table:
    if is_against_unserved(result):
        return _reliability_table(result)
    (of, measured), plans = _measured(result), [result.baseline, *result.points]
    columns = {
        "Limit": [plan.get("limit") for plan in plans],
        "Mean": _figures(plans, of, "mean"),
        f"CVaR {percent(result.alpha)}": _figures(plans, of, "cvar"),
    }
    return from_columns(
        in_money(result, f"From the cheapest plan to the safest: {measured} {period(result)}"),
        {"Point": [plan_title(result, NOTHING), *shown_points(result)]}
        | _money_columns(columns)
        | _unserved_column(plans)
        | capacity_columns(result, plans)
        | _status_column(plans),
        f"Each point is the cheapest plan whose CVaR, the mean of the worst {percent(1 - result.alpha)} of outcomes,",
        "keeps to its limit.",
    )


def _point_labels(points: Mapping[str, Figures]) -> dict[str, list[str]]:
    return {
        "Point": list(points),
        "Beta": [amount(point["beta"]) for point in points.values()],
        "Mark": [", ".join(point["marks"]).replace("_", " ") for point in points.values()],
    }


def _both_spreads(plans: Sequence[Figures]) -> dict[str, list[str]]:
    costs = {"Mean cost": _figures(plans, "cost", "mean"), "CVaR cost": _figures(plans, "cost", "cvar")}
    columns = _money_columns(costs)
    for name in ("Mean", "CVaR"):
        columns[f"{name} unserved"] = list(map(amount, _figures(plans, "unserved", name.lower())))
    for of in ("cost", "unserved"):
        for index, plan in enumerate(plans):
            if (ends := (plan.get("confidence") or {}).get(of, {}).get("mean")) and ends[1] > ends[0]:
                columns[f"Mean {of}"][index] += " +/- " + amount(float(f"{(ends[1] - ends[0]) / 2:.2g}"))
    return columns


def _reliability_table(result: Result) -> Table:
    points = shown_points(result)
    plans, proved = list(points.values()), sum(point["proved"] for point in result.points)
    return from_columns(
        f"Cost ({result.currency or 'money'}) against unserved energy (kWh) {period(result)}",
        _point_labels(points)
        | _money_columns({"Cost objective": [plan["cost_objective"] for plan in plans]})
        | {"Unserved objective": [amount(plan["unserved_objective"]) for plan in plans]}
        | {"Proved": ["yes" if plan["proved"] else "no" for plan in plans]},
        f"Each objective is beta x mean + (1 - beta) x CVaR {percent(result.alpha)}.",
        f"Proved: {proved} of {counted(len(result.points), 'point')}; any others were found by search.",
        "frontier.csv has every point." if len(points) < len(result.points) else "",
        text_columns=3,
    )


def reliability_tables(result: Result) -> list[Table]:
    """The points of a front against unserved energy: their risk, on a fresh sample too, and what they buy."""
    points = shown_points(result)
    plans = list(points.values())
    title = f"Cost ({result.currency or 'money'}) and unserved energy (kWh) {period(result)}"
    labels = {"Point": [plan_title(result, NOTHING), *points]}
    confidence = result.summary.get("confidence")
    note = f"+/- gives the {percent(confidence['level'])} interval of a mean." if confidence else ""
    tables = [from_columns(title, labels | _both_spreads([result.baseline, *plans]), note)]
    if fresh := {number: point["fresh"] for number, point in points.items() if point.get("fresh")}:
        columns = {"Point": list(fresh)} | _both_spreads(list(fresh.values()))
        hours = next(iter(fresh.values()))["samples"]
        tables.append(from_columns(f"The same plans on {hours:,} fresh hours", columns, TRUST_THE_FRESH))
    if capacities := capacity_columns(result, plans):
        tables.append(from_columns("What each point buys", _point_labels(points) | capacities, text_columns=3))
    return tables


def yearly_cvar_table(result: Result, plans: Mapping[str, Figures]) -> Table | None:
    columns = {name: plan["yearly_cvar"] for name, plan in plans.items() if plan.get("yearly_cvar")}
    if not columns or result.years == 1 or result.scenarios == 1:
        return None
    return from_columns(
        in_money(result, f"CVaR {percent(result.alpha)} of each year's cost"),
        {"Year": [str(year + 1) for year in range(result.years)]} | _money_columns(columns),
        "A year's cost is discounted, with each purchase spread over its lifetime.",
    )


def comparison_table(result: Result) -> Table:
    """Compare the plans, with a row a plan and a column a criterion."""
    (of, measured), plans = _measured(result), list(result.plans.values())
    title, beside = in_money(result, f"Plans compared: {measured} {period(result)}"), _unserved_column(plans)
    if result.risk_of == "unserved" and result.scenarios > 1:
        of, title = "unserved", f"Plans compared: unserved energy {period(result)} (kWh)"
        beside = _money_columns({in_money(result, "Mean cost"): _figures(plans, "cost", "mean")})
    columns, alphas = {"Mean": _figures(plans, of, "mean")}, result.summary.get("alphas", [result.alpha])
    is_thinned = False
    if result.scenarios == 1:
        columns = {"Cost": _figures(plans, "cost", "mean"), "Savings": _figures(plans, "savings", "mean")}
    else:
        for index, alpha in enumerate(alphas):
            at_level = [plan.get("by_alpha", [plan])[index] for plan in plans]
            tail = [name for name in ("VaR", "CVaR") if not repeats_the_worst(at_level, name.lower())]
            columns |= {f"{name} {percent(alpha)}": _figures(at_level, of, name.lower()) for name in tail}
            is_thinned = is_thinned or len(tail) < 2
        columns |= {"Best": _figures(plans, of, "best"), "Worst": _figures(plans, of, "worst")}
    scenario = None if has_given_plans(result) else result.summary.get("scenario")
    return from_columns(
        title,
        {"Plan": [plan_title(result, name) for name in result.plans]}
        | _money_columns(columns)
        | beside
        | _status_column(plans),
        best_given(result) if has_given_plans(result) else "",
        f"The plans were made for all scenarios, and are shown here in {scenario}." if scenario else "",
        tail_note(plans, alphas[0]) if result.scenarios > 1 and len(alphas) == 1 else "",
        "Any VaR or CVaR that is left out equals the worst." if is_thinned and len(alphas) > 1 else "",
    )


def best_given(result: Result) -> str:
    """Say which of several given plans is the best, and if even that one does worse than the baseline."""
    best, count = result.plans[result.best], len(result.plans) - 1
    told = f"By the case's goal, the best of the {count} is '{best['name']}'"
    if not best["keeps_limits"]:
        return f"{told}, but none keeps the risk limits."
    if not all(plan.get("keeps_limits", True) for plan in result.plans.values()):
        told = f"Of the plans that run and keep the limits, the best by the case's goal is '{best['name']}'"
    cost, before = best["expected_cost"], result.baseline_cost
    if before is not None and cost > before and differ(cost, before):
        return f"{told}, but on average it costs more than {baseline_name(result.summary)}."
    return f"{told}."


def information_table(result: Result) -> Table | None:
    meanings = {
        "vss": "Saved by not planning for the mean alone",
        "evpi": "Saved if the future were known",
        "eciu": "Lost by taking one scenario as certain",
    }
    errors = result.summary.get("foresight") or {}
    decimals = decimals_for([result.expected_cost])
    rows = [
        (
            key.upper(),
            meaning,
            money(result.summary[key], "", decimals)
            + (f" +/- {money(error, '', decimals)}" if (error := errors.get(f"{key}_standard_error")) else ""),
        )
        for key, meaning in meanings.items()
        if result.summary.get(key) is not None
    ]
    title = in_money(result, "What uncertainty is worth, over the horizon")
    notes = (
        "+/- is one standard error." if errors else "",
        "These cover all scenarios." if "scenario" in result.summary else "",
    )
    return table(title, ("", "Meaning", "Mean"), rows, *notes, text_columns=2) if rows else None


def sweep_table(result: Result) -> Table:
    (of, measured), plans = _measured(result), list(named_plans(result).values())
    columns = {f"Mean {measured}": _figures(plans, of, "mean")}
    if (cvar := _figures(plans, of, "cvar")) != columns[f"Mean {measured}"]:
        levels = {plan["alpha"] for plan in plans if "alpha" in plan}
        columns[f"CVaR {percent(min(levels))}" if len(levels) == 1 else "CVaR"] = cvar
    if of == "cost":
        columns["Mean savings"] = _figures(plans, "savings", "mean")
    status = _status_column(plans)
    if result.path == HOURS:
        status = {name: [each.replace("infeasible", "cannot be met") for each in told] for name, told in status.items()}
    covered = "" if result.path.startswith("horizon") else f", {period(result)}"
    return from_columns(
        in_money(result, f"The best plan for each value of {names_in(result.summary).path(result.path)}{covered}"),
        {"Value": [plan["value"] for plan in plans]}
        | _money_columns(columns)
        | _unserved_column(plans)
        | capacity_columns(result, plans)
        | status,
    )
