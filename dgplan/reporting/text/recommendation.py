"""The recommendation, for each command, and what the reader must know before acting on it."""

import numpy as np

from dgplan.economics.risk_measures import MEASURES, Statistic
from dgplan.errors import joined
from dgplan.reporting.formatting import amount, counted, percent
from dgplan.reporting.names import names_in
from dgplan.reporting.tables.studies import best_given, is_against_unserved
from dgplan.reporting.tables.table import Figures, has_given_plans, named_plans, risk_figure, tail_name
from dgplan.reporting.tables.view import OUTCOMES, View, differ, opening
from dgplan.reporting.text.plan import afresh, in_all, means, payback, plan_story
from dgplan.results.baseline_name import baseline_name
from dgplan.results.result import NOTHING

_MARKS = {"elbow": "the best balance", "cheapest": "the cheapest", "most_reliable": "the most reliable"}
_WIDE_GAP = 0.01

Measure = tuple[Statistic, str, float]
"""A statistic, the outcome that it is of, and its confidence level."""


def _measure(view: View, measure: Measure, plan: str) -> float:
    """Compute a risk measure of a plan. More is worse, so savings have their sign turned."""
    statistic, outcome, alpha = measure
    values = view.outcomes(outcome, plan) * (-1 if outcome == "savings" else 1)
    return MEASURES[statistic](values, view.array("probability"), alpha)


def _gain(view: View, measure: Measure, plan: str, cheapest: str) -> str:
    """What a plan gains on the cheapest by one measure, if anything."""
    (statistic, outcome, alpha), before, after = measure, *(_measure(view, measure, each) for each in (cheapest, plan))
    if after > before or not differ(before, after):
        return ""
    worst = tail_name(view.result, alpha)
    what = {
        "expected": f"the mean {OUTCOMES[outcome]}",
        "cvar": f"the mean {OUTCOMES[outcome]} in {worst}",
        "var": f"the {OUTCOMES[outcome]} at which {worst} begin",
        "worst": f"the worst-case {OUTCOMES[outcome]}",
    }[statistic]
    change = view.amount(before - after, outcome) + view.an_hour
    return f"{'raises' if outcome == 'savings' else 'lowers'} {what} by {change}"


def _premium(view: View, plan: Figures, cheapest: Figures) -> str:
    extra, least = plan["expected_cost"] - cheapest["expected_cost"], cheapest["expected_cost"]
    if not differ(plan["expected_cost"], least):
        return "costs no more on average"
    share = f" ({percent(abs(extra) / least)})" if least > 0 else ""
    told = f"costs {view.money(abs(extra))}{share} {'more' if extra > 0 else 'less'} on average"
    return f"{told} over the horizon" if view.is_hourly else told


def _own_gains(view: View, plan: str, cheapest: str) -> list[str]:
    """Say what a plan gains on the cheapest, by the measures that the case's objective and limits name."""
    alpha, limits = view.summary["alpha"], view.summary["limits"]
    measures = [(name, view.outcome, alpha) for name in MEASURES if getattr(view.risk.objective, name)]
    measures += [(each["statistic"], each["of"], each["alpha"] or alpha) for each in limits if each["year"] is None]
    gains = [_gain(view, measure, plan, cheapest) for measure in dict.fromkeys(measures)]
    drops = []
    for limit in (each for each in limits if each["year"] is not None):
        figure = view.array("yearly_figure", cheapest)[:, limit["year"] - 1]
        before = MEASURES["cvar"](figure, view.array("future_probability"), limit["alpha"])
        if before > limit["limit"] and differ(before, limit["limit"]):
            drops.append((before - limit["value"], limit["year"]))
    if drops:
        drop, year = max(drops)
        gains.append(f"keeps every year within its limit, lowering the CVaR of year {year} by {view.money(drop)}")
    return [gain for gain in gains if gain]


def _solve(view: View) -> list[str]:
    if not (cheapest := view.summary.get("cheapest")):
        is_averse = view.summary["limits"] or any(
            getattr(view.risk.objective, name) for name in ("cvar", "var", "worst")
        )
        unpriced = "The price of the lower risk was not worked out: solve without the risk settings to see it."
        return [*plan_story(view), unpriced] if is_averse and view.changes_something else plan_story(view)
    gains = _own_gains(view, "plan", "cheapest")
    if not gains and not differ(cheapest["expected_cost"], view.summary["expected_cost"]):
        is_proved = cheapest["status"] == "optimal" and (cheapest["gap"] or 0) <= _WIDE_GAP
        why = "this plan is also the cheapest" if is_proved else "no plan was found that is cheaper"
        return [*plan_story(view), f"Lower risk costs nothing here: {why} on average."]
    price = (
        f"Lower risk has a price. This plan {_premium(view, view.summary, cheapest)} than the cheapest,"
        f" which buys {in_all(view, cheapest['plan'])}."
    )
    if gains:
        price += f" In return, it {joined(gains)}."
    return [*plan_story(view), price]


def _frontier(view: View) -> list[str]:
    if is_against_unserved(view.result):
        return _reliability(view)
    points = view.summary["points"]
    measure: Measure = ("cvar", "savings" if view.outcome == "savings" else "cost", view.summary["alpha"])
    risk = np.array([_measure(view, measure, f"point {index + 1}") for index in range(len(points))])
    cost = np.array([point["expected_cost"] for point in points])
    if not differ(risk[0], risk.min()):
        return [*plan_story(view), "No other plan on this frontier has a lower risk."]

    def offer(index: int) -> str:
        gain = _gain(view, measure, f"point {index + 1}", "point 1")
        return f"buys {in_all(view, points[index]['plan'])}: it {_premium(view, points[index], points[0])}, and {gain}."

    safest = int(risk.argmin())
    told = [f"The safest plan found, point {safest + 1}, {offer(safest)}"]
    if cost[safest] > cost[0] and differ(cost[safest], cost[0]):
        gained, paid = (risk[0] - risk) / (risk[0] - risk[safest]), (cost - cost[0]) / (cost[safest] - cost[0])
        if (gained - paid)[best := int((gained - paid).argmax())] > 0.05:
            told.append(
                f"Point {best + 1} gives {percent(gained[best], 0)} of that protection for {percent(paid[best], 0)} of"
                f" the price. It buys {in_all(view, points[best]['plan'])}."
            )
    return [*plan_story(view), " ".join(told)]


def _reliability(view: View) -> list[str]:
    points, (beta, *others), told = view.summary["points"], view.summary["betas"], []
    marked = [(number, each) for number, each in enumerate(points, start=1) if each["marks"] and each["beta"] == beta]
    for number, point in sorted(marked, key=lambda each: "elbow" not in each[1]["marks"]):
        title = joined([title for mark, title in _MARKS.items() if mark in point["marks"]])
        if not point["proved"]:
            title += " found"
        told.append(f"Point {number}, {title}, buys {in_all(view, point['plan'])}.")
        figures = " ".join([f"On average it {means(view, point)}.", *afresh(view, point)])
        if len(told) == 1:
            told.append(" ".join([figures, *payback(view, point)]))
        else:
            told[-1] += f" {figures}"
    ending = [f"{opening(view.baseline_name)} {means(view, view.baseline)}."] if view.has_baseline else []
    if others:
        ending.append(f"These points are for beta {amount(beta)}, and the tables have the others.")
    if ending:
        told.append(" ".join(ending))
    return told


def _compare(view: View) -> list[str]:
    summary, told = view.summary, []
    plans, outcome = summary["plans"], view.outcome
    for name, plan in plans.items():
        statistic, _, level = name.partition("_")
        if plan["expected_cost"] is None or plans["expected"]["expected_cost"] is None:
            continue
        if statistic in ("var", "cvar") and not level and summary["scenarios"] > 1:
            gain = _gain(view, (statistic, outcome, summary["alphas"][0]), name, "expected")
            told.append(
                f"{opening(view.name_of(name))} buys {in_all(view, plan['plan'])}. Beside the risk-neutral plan it"
                f" {_premium(view, plan, plans['expected'])}, and {gain}."
                if gain
                else f"{opening(view.name_of(name))} does not improve on the risk-neutral plan."
            )
        elif name == "case" and (gains := _own_gains(view, name, "expected")):
            premium = _premium(view, plan, plans["expected"])
            told.append(f"Beside the risk-neutral plan, the case's own plan {premium}, and {joined(gains)}.")
    worth = [
        f"{what} {view.money(summary[key]) if summary[key] >= 0.005 else 'nothing'} on average"
        for key, what in (
            ("vss", "planning for every scenario rather than for the mean saves"),
            ("evpi", "knowing the future would save"),
        )
        if summary[key] is not None and (summary["scenarios"] > 1 or "scenario" in summary)
    ]
    if worth:
        told.append(f"{opening(', and '.join(worth))}.")
    return [*plan_story(view), *told]


def _evaluate(view: View) -> list[str]:
    if not has_given_plans(view.result):
        return plan_story(view)
    told = [best_given(view.result), *plan_story(view)]
    for label, plan in view.summary["plans"].items():
        if label not in (view.headline, NOTHING):
            fares = "cannot always be run" if plan["expected_cost"] is None else _premium(view, plan, view.summary)
            told.append(f"{opening(view.name_of(label))} buys {in_all(view, plan['plan'])}, and {fares}.")
    return told


def _swept_value(view: View, row: Figures) -> str:
    cost, outcome = row["expected_cost"], view.outcome
    told = f"At {row['value']}, the plan buys {in_all(view, row['plan'])} and is expected to cost {view.money(cost)}"
    if row["baseline_cost"] is not None and row["plan"]:
        saved = row["baseline_cost"] - cost
        told += f", {view.money(abs(saved))} {'less' if saved >= 0 else 'more'} than {baseline_name(row)}"
    cvar = risk_figure(row, outcome, "cvar")
    if cvar != risk_figure(row, outcome, "mean"):
        told += f". The CVaR of its {OUTCOMES[outcome]} is {view.amount(cvar or 0, outcome)}{view.an_hour}"
    return f"{told}."


def _sweep(view: View) -> list[str]:
    rows = [row for row in view.summary["rows"] if "reason" not in row]
    path, count = names_in(view.summary).path(view.summary["path"]), len(view.summary["rows"])
    told = f"The case was solved for {counted(count, 'value')} of {path}, each with its own best plan."
    if len(rows) == 1:
        return [told, _swept_value(view, rows[0])]
    if len({in_all(view, row["plan"]) for row in rows}) == 1:
        told += f" All that have a plan buy {in_all(view, rows[0]['plan'])}."
    return [told, _swept_value(view, rows[0]), _swept_value(view, rows[-1])]


def recommendation(view: View) -> list[str]:
    """Write the report's opening, as paragraphs of plain text."""
    tell = {"solve": _solve, "frontier": _frontier, "compare": _compare, "evaluate": _evaluate, "sweep": _sweep}
    return tell[view.summary["command"]](view)


def cautions(view: View) -> list[str]:
    summary, told = view.summary, []
    plans = [summary] if summary["command"] == "solve" else list(named_plans(view.result).values())
    gaps = [plan.get("gap") for plan in plans if plan["status"] in ("unproved", "time_limit")]
    if summary["status"] in ("unproved", "time_limit"):
        cause = "The search stopped at its time limit" if summary["status"] == "time_limit" else "The search ended"
        which = "this plan is" if summary["command"] == "solve" else "every plan is"
        known = [gap for gap in gaps if gap is not None]
        room = (
            f": a better one could gain up to {percent(max(known))} on the objective"
            if known and len(known) == len(gaps) and max(known) <= 1
            else ""
        )
        told.append(f"{cause} without proving that {which} the best{room}.")
    elif (gap := max((plan.get("gap") or 0 for plan in plans), default=0)) > _WIDE_GAP:
        told.append(f"A wide gap was allowed: a better plan could gain up to {percent(gap)} on the objective.")
    if summary["command"] == "evaluate":
        which = "These plans were" if has_given_plans(view.result) else "This plan was"
        told.append(f"{which} given, not optimised: a better one may exist.")
    if scenario := summary.get("scenario"):
        told.append(f"The figures are those of {scenario} alone, not of all the case's scenarios.")
    if "baseline" in summary and not view.has_baseline:
        failing = None if summary.get("baseline_buys") else view.baseline.get("infeasible_in")
        where = f" in {counted(failing['count'], 'scenario')} ({percent(failing['probability'])})" if failing else ""
        told.append(
            f"{opening(view.baseline_name)} is not an option: the case cannot then be run{where},"
            " so there is no saving or payback to give."
        )
    if view.is_hourly:
        told.append(
            f"The figures are estimates from {counted(summary['time']['steps'], 'random hour')}."
            " VaR and CVaR are those of a single hour, not of a year."
        )
    return told + list(summary["notices"])
