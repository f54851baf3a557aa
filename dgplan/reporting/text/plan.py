"""One plan in plain sentences: what it buys, what it saves, when it pays back and what can go wrong."""

from collections.abc import Sequence

import numpy as np

from dgplan.errors import joined
from dgplan.reporting.formatting import amount, counted, percent
from dgplan.reporting.names import names_in
from dgplan.reporting.tables.finance import irr_note, needs_no_payback
from dgplan.reporting.tables.full_year import estimate_note, saving_of
from dgplan.reporting.tables.payback import outlay_and_payback, wear
from dgplan.reporting.tables.rows import is_certain, known_at, places_off_buses
from dgplan.reporting.tables.table import Figures
from dgplan.reporting.tables.view import OUTCOMES, View, differ, opening, varies
from dgplan.reporting.text.survival import in_outages
from dgplan.tolerances import NEGLIGIBLE_FIGURE, SAME_OBJECTIVE

_MAX_YEARS_NAMED = 4
_MAX_BUSES_NAMED = 3


def _where(view: View, technology: str, rows: Sequence[Figures]) -> str:
    """Name the buses or lines at which some rows buy, or count them if they are many."""
    if view.summary["buses"] == 1:
        return ""
    places = list(dict.fromkeys(row["bus"] for row in rows))
    one = places_off_buses(view.result).get(technology, "bus")
    at, several = ("at", "buses") if one == "bus" else ("on", f"{one}s")
    if len(places) > _MAX_BUSES_NAMED:
        return f" {at} {len(places)} {several}"
    return f" {at} {several if len(places) > 1 else one} {joined(places)}"


def listed(view: View, rows: Sequence[Figures]) -> str:
    """List purchases as in `40 kW of pv and 10 kWh of battery`, as a mean where the rows belong to branches."""
    parts = []
    for technology, capacity in view.bought(rows).items():
        own = [row for row in rows if row["technology"] == technology]
        size = view.capacity(technology, capacity)
        if power := sum((row["power"] or 0) * row["probability"] for row in own):
            size += f" ({amount(power, 'kW')})"
        parts.append(f"{size} of {technology}{_where(view, technology, own)}")
    return joined(parts) or "nothing"


def in_all(view: View, rows: Sequence[Figures]) -> str:
    """Put a whole plan in a phrase, with its years. Plans often differ more in when they buy than in what."""
    years = [row["year"] for row in rows]
    if max(years, default=1) == 1:
        return listed(view, rows)
    when = f"year {years[0]}" if len(set(years)) == 1 else f"years {min(years)} to {max(years)}"
    return f"{listed(view, rows)} in {when}{'' if all(map(is_certain, rows)) else ', on average'}"


def _when(rows: Sequence[Figures]) -> str:
    years = sorted({row["year"] for row in rows if is_certain(row)})
    is_run = len(years) > 2 and years[-1] - years[0] == len(years) - 1
    certain = f"{years[0]} to {years[-1]}" if is_run else joined(list(map(str, years)))
    parts = []
    if years:
        parts.append(f"in {'years' if len(years) > 1 else 'year'} {certain}")
    if later := [row["year"] for row in rows if not is_certain(row)]:
        parts.append(f"in some branches from year {min(later)}")
    return ", and ".join(parts)


def _year_by_year(view: View, rows: Sequence[Figures]) -> str:
    """List certain purchases in order of year. Where the years are many, all but the first go together."""
    if view.summary["years"] == 1 or not rows:
        return listed(view, rows)
    years = sorted({row["year"] for row in rows})
    steps = [f"{listed(view, [row for row in rows if row['year'] == year])} in year {year}" for year in years]
    if len(years) > _MAX_YEARS_NAMED:
        rest = [row for row in rows if row["year"] > years[0]]
        steps[1:] = [f"{listed(view, rest)} in years {years[1]} to {years[-1]}"]
    return "; then ".join(steps)


def _by_branch(view: View, rows: Sequence[Figures]) -> str:
    """Say which factors the later purchases follow, and what they add on average."""
    factors = view.names("factor")
    followed = sorted({factor for node in {row["node"] for row in rows} for factor in known_at(node, factors)})
    named = [names_in(view.summary).factor(factors[each]) for each in followed]
    return (
        f"From year {min(row['year'] for row in rows)}, purchases depend on how"
        f" {joined(named)} {'turns' if len(followed) == 1 else 'turn'} out:"
        f" on average they add {listed(view, rows)}."
    )


def _idled(rows: Sequence[Figures]) -> str:
    names = dict.fromkeys(row["technology"] for row in rows)
    return "; ".join(f"{name} idle {_when([row for row in rows if row['technology'] == name])}" for name in names)


def purchases(view: View) -> list[str]:
    """Say what the headline plan buys and idles. Only a plan that is proved best is given as advice."""
    if view.summary["command"] != "solve":
        buy, leave = f"{opening(view.plan_name)} buys", "It leaves"
    elif view.summary["status"] != "optimal":
        buy, leave = "The best plan found buys", "It leaves"
    else:
        buy, leave = "Buy", "Leave"
    certain = [row for row in view.summary["plan"] if is_certain(row)]
    later = [row for row in view.summary["plan"] if not is_certain(row)]
    told = [f"{buy} nothing yet." if later and not certain else f"{buy} {_year_by_year(view, certain)}."]
    if later:
        told.append(_by_branch(view, later))
    if idle := view.summary["idle"]:
        told.append(f"{leave} the existing {_idled(idle)}.")
    return told


def span(view: View) -> str:
    years = counted(view.summary["years"], "year") if view.summary["years"] > 1 else "one year"
    return f"Over {years} and all that follow" if view.horizon.end_effects == "perpetuity" else f"Over {years}"


def savings(view: View) -> list[str]:
    cost, before = view.summary["expected_cost"], view.summary["baseline_cost"]
    kind = "cost" if view.summary["scenarios"] == 1 else "expected cost"
    start = f"{span(view)}, the {kind} is {view.money(cost)}"
    if view.horizon.discount_rate:
        start += " in today's money"
    if view.is_after_tax:
        start += " after tax"
    if cost < 0:
        start += " (a net income)"
    if before is None:
        return [f"{start}."]
    if not differ(cost, before):
        return [f"{start}, the same as when {view.baseline_name}." if view.changes_something else f"{start}."]
    share = f" ({percent(abs(before - cost) / before)})" if before > 0 and cost >= 0 else ""
    change = view.money(abs(before - cost)) + share
    change = f"a saving of {change}" if cost < before else f"{change} more"
    other = f"when {view.baseline_name}" if view.changes_something else "when run for the lowest mean cost"
    return [f"{start}, against {view.money(before)} {other}: {change}."]


def baseline_purchases(view: View) -> list[str]:
    if not view.has_baseline or not view.baseline["plan"] or not view.changes_something:
        return []
    return [f"That alternative buys {in_all(view, view.baseline['plan'])}."]


def _timed_loads(view: View) -> list[str]:
    """Name the technologies that take energy as a load, at hours which the plan chooses."""
    owner = dict(zip(view.names("site"), view.names("site_technology"), strict=False))
    loads = (each for each in view.result.data.values() if each.attrs.get("counts_as") == "load" and each.values.any())
    return list(dict.fromkeys(owner[site] for each in loads for site in view.names(str(each.dims[1]))))


def unlike_the_baseline(view: View) -> list[str]:
    """Say what a list of purchases hides: what only the baseline buys, and the loads that only the plan times."""
    if not view.has_plan or not view.has_baseline:
        return []
    own = {row["technology"] for row in view.summary["plan"]}
    spared = [row for row in view.baseline["plan"] if row["technology"] not in own]
    told = [f"It does without what the alternative buys: {in_all(view, spared)}."] if spared else []
    if timed := _timed_loads(view):
        told.append(
            f"The saving counts on running the {joined(timed)} at the best hours, and not at full power from the start."
        )
    return [" ".join(told)] if told else []


def payback(view: View, plan: Figures) -> list[str]:
    if not (paid := plan["expected_purchases"]):
        return wear(view.result, plan)
    outlay = f"The purchases come to {view.money(paid)}"
    if view.summary["nodes"] > view.summary["years"] or "technologies" in str(view.case.get("uncertainty")):
        outlay += " on average"
    told = [outlay_and_payback(view.result, plan, outlay, view.money)]
    if plan["payback_years"]:
        told.append("Payback takes no account of interest.")
    return told + wear(view.result, plan) + _returns(view, plan)


def _returns(view: View, plan: Figures) -> list[str]:
    finance = plan.get("finance") or {}
    if not finance.get("terms"):
        return []
    start = "In cash after tax" if finance["is_after_tax"] else "In cash"
    told = f"{start}, the {'mean ' if view.has('branch') else ''}NPV is {view.money(finance['npv'])}"
    if needs_no_payback(finance):
        return [f"{told}."]
    if finance["irr"] is not None:
        told += f" and the IRR {percent(finance['irr'], 1)}"
    return [f"{told}." if finance["irr_status"] == "undefined" else f"{told}. {irr_note(finance)}".strip()]


def bad_futures(view: View) -> list[str]:
    risk, chance = view.summary["risk"], view.array("probability")
    beside = view.has_baseline and view.changes_something
    saved = view.outcomes("savings", view.headline) if beside else np.zeros(1)
    if not varies(view.outcomes("cost", view.headline)) and not varies(saved):
        return []
    outcome = "savings" if view.outcome == "savings" and beside else "cost"
    if view.has_few_scenarios and chance.min() >= 1 - view.summary["alpha"]:
        told = f"In its worst scenario, the {OUTCOMES[outcome]} is {view.money(risk[outcome]['cvar'])}"
    else:
        told = f"In {view.tail}, the {OUTCOMES[outcome]} averages {view.money(risk[outcome]['cvar'])}"
    told += view.an_hour
    if beside and view.outcome != "savings":
        told += f", against {view.money(view.baseline['cvar'])} when {view.baseline_name}"
    if not beside or view.is_hourly:
        return [f"{told}."]
    losing = float(chance[saved < -SAME_OBJECTIVE * abs(view.summary["baseline_cost"])].sum())
    if not losing:
        return [f"{told}. In none of the {len(chance):,} scenarios does it cost more than {view.baseline_name}."]
    loss = view.money(-risk["savings"]["worst"])
    return [f"{told}. In {percent(losing)} of futures it costs more than {view.baseline_name}, by {loss} at worst."]


def side_effects(view: View) -> list[str]:
    told = []
    for key, what, unit in (
        ("expected_unserved_kwh", "unserved energy is", "kWh"),
        ("expected_emissions_t", "emissions are", "t"),
    ):
        own, before = view.summary[key], view.baseline[key]
        if max(own, before or 0) > NEGLIGIBLE_FIGURE:
            against = f", against {amount(before, unit)}" if before is not None and differ(own, before) else ""
            told.append(f"expected {what} {amount(own, unit)}{against}")
    if not told:
        return []
    beside = f" when {view.baseline_name}" if "against" in told[-1] else ""
    return [f"Over the horizon, {'; '.join(told)}{beside}."]


def means(view: View, plan: Figures) -> str:
    hour, risk = view.an_hour, plan["risk"]
    unserved = f" and leaves {amount(risk['unserved']['mean'], 'kWh')}{hour} unserved" if "unserved" in risk else ""
    cost = risk["cost"]["mean"]
    return f"{'earns a net' if cost < 0 else 'costs'} {view.money(abs(cost))}{hour}{unserved}"


def afresh(view: View, plan: Figures) -> list[str]:
    """How a plan fares on hours that played no part in choosing it."""
    if not (fresh := plan.get("fresh")) or fresh["expected_cost"] is None:
        return []
    return [f"On {fresh['samples']:,} fresh hours, a fairer test, it {means(view, fresh)}."]


def on_full_year(view: View) -> list[str]:
    """How a plan that was made on reduced time fares on the whole series."""
    if not (full_year := view.summary.get("full_year")) or view.summary["time"]["kind"] == "series":
        return []
    start = "These figures are those of reduced time. On the full year, a fairer test, the plan"
    if (cost := full_year["expected_cost"]) is None:
        return [f"{start} cannot always be run."]
    about = "about " if full_year["estimate"] else ""
    told = f"{start} {'earns a net' if cost < 0 else 'costs'} {about}{view.money(abs(cost))}"
    if view.changes_something and (saved := saving_of(full_year)) is not None:
        told += f", which is {view.money(abs(saved))} {'less' if saved >= 0 else 'more'} than {view.baseline_name}"
    return [f"{told}. {estimate_note(view.summary)}".strip()]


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
    """Write the paragraphs on the headline plan."""
    if not view.has_plan:
        return [" ".join([*purchases(view), "It cannot be run in every scenario, so it has no cost."])]
    first, *rest = purchases(view)
    parts = [
        [first],
        rest,
        savings(view) + baseline_purchases(view) + payback(view, view.summary),
        bad_futures(view) + side_effects(view),
    ]
    parts.append(in_outages(view))
    parts.append(sampling_error(view) + afresh(view, view.summary) + on_full_year(view))
    return [" ".join(part) for part in parts if part]
