"""One plan in plain sentences: what it buys, what it saves, when it pays back and what can go wrong."""

from collections.abc import Sequence

import numpy as np

from dgplan.reporting.charts.purchases import is_certain, known_at
from dgplan.reporting.formatting import amount, counted, percent
from dgplan.reporting.tables.table import Figures
from dgplan.reporting.tables.view import View, differ, joined, opening, varies

_MAX_YEARS_NAMED = 4
_MAX_BUSES_NAMED = 3


def listed(view: View, rows: Sequence[Figures]) -> str:
    """`40 kW of pv and 10 kWh of battery`, as a mean where the rows belong to branches."""
    parts = []
    for technology, capacity in view.bought(rows).items():
        own = [row for row in rows if row["technology"] == technology]
        power = sum((row["power"] or 0) * row["probability"] for row in own)
        buses = [bus for bus in dict.fromkeys(row["bus"] for row in own) if view.summary["buses"] > 1]
        place = f" at {len(buses)} buses" if len(buses) > _MAX_BUSES_NAMED else ""
        place = place or f" at bus{'es' * (len(buses) > 1)} {joined(buses)}" * bool(buses)
        size = view.capacity(technology, capacity) + f" ({amount(power, 'kW')})" * bool(power)
        parts.append(f"{size} of {technology}{place}")
    return joined(parts) or "nothing"


def in_all(view: View, rows: Sequence[Figures]) -> str:
    """A whole plan in a phrase. Plans often differ more in when they buy than in what."""
    years = [row["year"] for row in rows]
    if max(years, default=1) == 1:
        return listed(view, rows)
    when = f"year {years[0]}" if len(set(years)) == 1 else f"years {min(years)} to {max(years)}"
    return f"{listed(view, rows)} in {when}{'' if all(map(is_certain, rows)) else ', on average'}"


def _when(rows: Sequence[Figures]) -> str:
    years = sorted({row["year"] for row in rows if is_certain(row)})
    is_run = len(years) > 2 and years[-1] - years[0] == len(years) - 1
    certain = f"{years[0]} to {years[-1]}" if is_run else joined(list(map(str, years)))
    parts = [f"in year{'s' * (len(years) > 1)} {certain}"] * bool(years)
    if later := [row["year"] for row in rows if not is_certain(row)]:
        parts.append(f"in some branches from year {min(later)}")
    return ", and ".join(parts)


def purchases(view: View) -> list[str]:
    rows, is_advice = view.summary["plan"], view.summary["command"] == "solve"
    subject = "The best plan found" if is_advice else opening(view.plan_name)
    is_advice = is_advice and view.summary["status"] == "optimal"
    certain, later = ([row for row in rows if is_certain(row) == wanted] for wanted in (True, False))
    years = sorted({row["year"] for row in certain})
    steps = [f"{listed(view, [row for row in certain if row['year'] == year])} in year {year}" for year in years]
    if len(years) > _MAX_YEARS_NAMED:
        rest = [row for row in certain if row["year"] > years[0]]
        steps[1:] = [f"{listed(view, rest)} in years {years[1]} to {years[-1]}"]
    what = listed(view, certain) if view.summary["years"] == 1 else "; then ".join(steps) or "nothing"
    told = [f"{'Buy' if is_advice else f'{subject} buys'} {what}{' yet' * bool(later and not certain)}."]
    if later:
        factors = view.names("factor")
        followed = sorted({factor for node in {row["node"] for row in later} for factor in known_at(node, factors)})
        told.append(
            f"From year {min(row['year'] for row in later)}, purchases depend on how"
            f" {joined([factors[each] for each in followed])} turn{'s' * (len(followed) == 1)} out:"
            f" on average they add {listed(view, later)}."
        )
    if idle := view.summary["idle"]:
        names = dict.fromkeys(row["technology"] for row in idle)
        idled = [f"{name} idle {_when([row for row in idle if row['technology'] == name])}" for name in names]
        told.append(f"{'Leave' if is_advice else 'It leaves'} the existing {'; '.join(idled)}.")
    return told


def span(view: View) -> str:
    years = counted(view.summary["years"], "year") if view.summary["years"] > 1 else "one year"
    return f"Over {years}{' and all that follow' * (view.horizon.end_effects == 'perpetuity')}"


def savings(view: View) -> list[str]:
    cost, before = view.summary["expected_cost"], view.summary["baseline_cost"]
    kind = "cost" if view.summary["scenarios"] == 1 else "expected cost"
    start = f"{span(view)}, the {kind} is {view.money(cost)}" + " in today's money" * bool(view.horizon.discount_rate)
    start += " (a net income)" * (cost < 0)
    if before is None:
        return [f"{start}."]
    if not differ(cost, before):
        return [f"{start}{', the same as when buying nothing' * view.changes_something}."]
    share = f" ({percent(abs(before - cost) / before)})" if before > 0 and cost >= 0 else ""
    change = view.money(abs(before - cost)) + share
    change = f"a saving of {change}" if cost < before else f"{change} more"
    other = "when buying nothing" if view.changes_something else "when run for the lowest mean cost"
    return [f"{start}, against {view.money(before)} {other}: {change}."]


def payback(view: View, plan: Figures) -> list[str]:
    paid, years, horizon = plan["expected_purchases"], plan["payback_years"], view.summary["years"]
    if not paid:
        return []
    is_mean = view.summary["nodes"] > horizon or "technologies" in str(view.case.get("uncertainty"))
    start = f"The purchases come to {view.money(paid)}{' on average' * is_mean}"
    if not view.has_baseline:
        return [f"{start}."]
    if years is None:
        return [f"{start}, and savings do not repay them."]
    first = min(row["year"] for row in plan["plan"])
    repaid = f"{years:.1f} years" + f" from the first purchase, in year {first}" * (first > 1)
    if first - 1 + years <= horizon + 1e-9:
        return [f"{start}, and savings repay them in {repaid}, before interest."]
    return [
        f"{start}. Savings do not repay them within the {counted(horizon, 'year')} planned: payback would take"
        f" {repaid}, if the last year's saving goes on and nothing has to be replaced."
    ]


def bad_futures(view: View) -> list[str]:
    risk, chance = view.summary["risk"], view.array("probability")
    beside = view.has_baseline and view.changes_something
    saved = view.outcomes("savings", view.headline) if beside else np.zeros(1)
    if not varies(view.outcomes("cost", view.headline)) and not varies(saved):
        return []
    if view.outcome == "savings" and beside:
        told = f"In {view.tail}, the saving averages {view.money(risk['savings']['cvar'])}"
    else:
        told = f"In {view.tail}, the cost averages {view.money(risk['cost']['cvar'])}"
    told += " an hour" * view.is_hourly
    if beside and view.outcome != "savings":
        told += f", against {view.money(view.baseline['cvar'])} when buying nothing"
    if not beside or view.is_hourly:
        return [f"{told}."]
    losing = float(chance[saved < -1e-7 * abs(view.summary["baseline_cost"])].sum())
    if not losing:
        return [f"{told}. In none of the {len(chance):,} scenarios does it cost more than buying nothing."]
    loss = view.money(-risk["savings"]["worst"])
    return [f"{told}. In {percent(losing)} of futures it costs more than buying nothing, by {loss} at worst."]


def side_effects(view: View) -> list[str]:
    told = []
    for key, what, unit in (
        ("expected_unserved_kwh", "unserved energy is", "kWh"),
        ("expected_emissions_t", "emissions are", "t"),
    ):
        own, before = view.summary[key], view.baseline[key]
        if max(own, before or 0) > 1e-6:
            against = f", against {amount(before, unit)}" if before is not None and differ(own, before) else ""
            told.append(f"expected {what} {amount(own, unit)}{against}")
    beside = " when buying nothing" * any("against" in each for each in told[-1:])
    return [f"Over the horizon, {'; '.join(told)}{beside}."] * bool(told)


def means(view: View, plan: Figures) -> str:
    hour, risk = " an hour" * view.is_hourly, plan["risk"]
    unserved = f" and leaves {amount(risk['unserved']['mean'], 'kWh')}{hour} unserved" if "unserved" in risk else ""
    cost = risk["cost"]["mean"]
    return f"{'earns a net' if cost < 0 else 'costs'} {view.money(abs(cost))}{hour}{unserved}"


def afresh(view: View, plan: Figures) -> list[str]:
    """How a plan fares on hours that played no part in choosing it."""
    if not (fresh := plan.get("fresh")) or fresh["expected_cost"] is None:
        return []
    return [f"On {fresh['samples']:,} fresh hours, a fairer test, it {means(view, fresh)}."]


def sampling_error(view: View) -> list[str]:
    confidence = view.summary.get("confidence")
    if not confidence or not (ends := confidence["cost"]["mean"]):
        return []
    low, high = map(view.money, ends)
    return [
        f"On average it {means(view, view.summary)}; with {percent(confidence['level'])} confidence,"
        f" the true mean cost is between {low} and {high} an hour."
    ]


def plan_story(view: View) -> list[str]:
    """Paragraphs."""
    if not view.has_plan:
        return [" ".join([*purchases(view), "It cannot be run in every scenario, so it has no cost."])]
    first, *rest = purchases(view)
    parts = [[first], rest, savings(view) + payback(view, view.summary), bad_futures(view) + side_effects(view)]
    parts.append(sampling_error(view) + afresh(view, view.summary))
    return [" ".join(part) for part in parts if part]
