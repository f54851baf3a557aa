"""How one plan fares beside the baseline: its risk, its limits, its network and its emissions."""

import math

import numpy as np

from dgplan.economics.risk_measures import STATISTIC_NAMES
from dgplan.reporting.formatting import MISSING, amount, counted, decimals_for, money, percent
from dgplan.reporting.tables.table import (
    OUTCOME_LABELS,
    Figures,
    Table,
    from_columns,
    in_money,
    is_hourly,
    named_plans,
    period,
    plan_title,
    repeats_the_worst,
    risk_figure,
    table,
    tail_note,
)
from dgplan.reporting.tables.view import View, opening
from dgplan.results.baseline_name import baseline_name, what_it_buys
from dgplan.results.result import NOTHING, Result
from dgplan.tolerances import BINDING_LIMIT, NEGLIGIBLE_FIGURE, ROUNDING

_MAX_BUSES = 12

_ROWS_APART = "Each column is ranked by itself, so a row may compare two scenarios."


def statistics(result: Result) -> dict[str, str]:
    """The keys of a spread that are worth showing, with their labels."""
    if result.scenarios == 1:
        return {"mean": "Total"}
    level, plans = percent(result.alpha), named_plans(result).values()
    if repeats_the_worst(plans, "best"):
        return {"mean": "Mean"}
    tail = {"var": f"VaR {level}", "cvar": f"CVaR {level}"}
    tail = {key: label for key, label in tail.items() if not repeats_the_worst(plans, key)}
    return {"mean": "Mean", **tail, "best": "Best", "worst": "Worst"}


def _beside_nothing(result: Result) -> dict[str, Figures]:
    return {plan_title(result, "plan"): result.summary, plan_title(result, NOTHING): result.baseline}


def _is_perpetual(result: Result) -> bool:
    return not is_hourly(result) and "\n  end_effects: perpetuity\n" in result.data.attrs["case"]


def risk_table(result: Result) -> Table:
    shown, runs = statistics(result), result.baseline_cost is not None
    columns = {
        name: [risk_figure(plan, "cost", key) for key in shown] for name, plan in _beside_nothing(result).items()
    }
    if runs:
        columns["Lower by"] = [(before or 0) - (after or 0) for after, before in zip(*columns.values(), strict=True)]
    decimals = decimals_for(value for column in columns.values() for value in column)
    return from_columns(
        in_money(result, f"{'Cost' if is_hourly(result) else 'Net present cost'} {period(result)}"),
        {"": list(shown.values())}
        | {name: [money(value, "", decimals) for value in column] for name, column in columns.items()},
        tail_note(named_plans(result).values(), result.alpha) if result.scenarios > 1 else "",
        _ROWS_APART if runs and result.scenarios > 1 else "",
        "Costs are after tax." if View(result).is_after_tax else "",
        "The cost includes the years after the horizon, for ever." if _is_perpetual(result) else "",
        "" if runs else f"With {what_it_buys(result.summary.get('baseline_buys', ()))} bought, the case cannot be run.",
        f"Over the whole horizon the mean is {money(result.expected_cost, result.currency)}."
        if is_hourly(result)
        else "",
    )


def profit_table(result: Result) -> Table | None:
    if result.risk_of != "savings" or "savings" not in result.risk:
        return None
    shown, spread = statistics(result), result.risk["savings"]
    decimals = decimals_for([*spread.values(), result.risk["cost"]["mean"]])
    return table(
        in_money(result, f"Profit {period(result)}"),
        shown.values(),
        [[money(spread[key], "", decimals) for key in shown]],
        f"Profit is what the plan saves against {baseline_name(result.summary)} in the same scenario.",
        text_columns=0,
    )


def unserved_table(result: Result) -> Table | None:
    if "unserved" not in result.risk:
        return None
    shown = statistics(result)
    columns = {
        name: [amount(risk_figure(plan, "unserved", key)) for key in shown]
        + [percent(plan.get("loss_of_load_probability"))]
        for name, plan in _beside_nothing(result).items()
    }
    return from_columns(
        f"Unserved energy {period(result)} (kWh)", {"": [*shown.values(), "Loss-of-load probability"]} | columns
    )


def unserved_by_bus_table(result: Result) -> Table | None:
    plans = {name: plan.get("unserved_kwh_by_bus", {}) for name, plan in _beside_nothing(result).items()}
    worst = {bus: max(each.get(bus, 0) for each in plans.values()) for bus in next(iter(plans.values()))}
    buses = sorted((bus for bus in worst if worst[bus] > NEGLIGIBLE_FIGURE), key=lambda bus: -worst[bus])
    if result.buses == 1 or not buses:
        return None
    rows = [(bus, *(amount(each.get(bus)) for each in plans.values())) for bus in buses[:_MAX_BUSES]]
    rest = len(buses) - _MAX_BUSES
    note = f"summary.json has the other {counted(rest, 'bus', 'buses')}." if rest > 0 else ""
    return table("Mean unserved energy by bus, over the horizon (kWh)", ("Bus", *plans), rows, note)


def _limit_name(limit: Figures) -> str:
    name = opening(STATISTIC_NAMES[limit["statistic"]])
    if limit["alpha"]:
        name += f" {percent(limit['alpha'])}"
    name += f" of {OUTCOME_LABELS[limit['of']]}"
    return name if limit["year"] is None else f"{name} in year {limit['year']}"


def limits_table(result: Result) -> Table | None:
    rows = []
    for each in result.limits:
        limit, value = each["limit"], each["value"]
        room = value - limit if each["of"] == "savings" else limit - value
        slack = BINDING_LIMIT.at(limit)
        decimals = decimals_for([limit, value])
        rows.append(
            (
                _limit_name(each),
                "broken" if room < -slack else "reached" if room <= slack else "met",
                *(money(figure, "", decimals) for figure in (limit, value, room)),
            )
        )
    return table("Limits", ("", "State", "Limit", "This plan", "Room"), rows, text_columns=2) if rows else None


def price_of_risk_table(result: Result) -> Table | None:
    """The plan beside the one that is cheapest on average."""
    if not (cheapest := result.summary.get("cheapest")):
        return None
    title, shown = "The price of lower risk", statistics(result)
    if cheapest["plan"] == result.plan and math.isclose(cheapest["expected_cost"], result.expected_cost):
        return table(title, (), (), "None: this plan is also the cheapest on average.")
    pairs = [
        (
            f"{shown[key]} {OUTCOME_LABELS[of]}" + (" (kWh)" if of == "unserved" else ""),
            result.risk[of][key],
            cheapest["risk"][of][key],
        )
        for of in (result.risk_of if result.risk_of == "savings" else "cost", "unserved")
        for key in shown
        if of in result.risk and key != "best"
    ]
    decimals = decimals_for(value for _, *values in pairs for value in values)
    return table(
        in_money(result, f"{title}, {period(result)}"),
        ("", "This plan", "Cheapest plan", "Change"),
        [(name, *(money(value, "", decimals) for value in (own, other, own - other))) for name, own, other in pairs],
    )


def ac_table(result: Result) -> Table | None:
    if not (ac := result.summary.get("ac")):
        return None
    rows = [
        (f"{side.capitalize()} voltage", f"bus {ac[f'{side}_voltage_bus']}", f"{ac[f'{side}_voltage']:.4f} per unit")
        for side in ("lowest", "highest")
        if f"{side}_voltage" in ac
    ]
    if ac.get("highest_loading") is not None:
        rows.append(("Highest loading", ac["highest_loading_line"], percent(ac["highest_loading"], 1)))
    losses = (("Highest losses", "highest_losses_kw", "kW"), ("Losses a year", "yearly_losses_kwh", "kWh"))
    rows += [(name, "", amount(ac[key], unit)) for name, key, unit in losses if ac.get(key) is not None]
    return table(
        "Check by AC power flow",
        ("", "Where", "Value"),
        rows,
        f"{ac['steps_checked']:,} of {counted(ac['steps'], 'step')} checked.",
        f"{ac['unsolved']:,} had no solution." if ac["unsolved"] else "",
        text_columns=2,
    )


def emissions_table(result: Result) -> Table | None:
    data = result.data
    yearly = data["emissions"].dot(data["future_probability"])
    own, nothing = (yearly.sel(plan=name).values.tolist() for name in (data.attrs["headline"], NOTHING))
    if not any(abs(tonnes) > ROUNDING for tonnes in own + nothing):
        return None
    years = list(zip(map(str, data["year"].values), own, nothing, strict=True))
    if len(years) > 1:
        years.append(("All", sum(own), sum(nothing)))
    return table(
        "Mean emissions (t)",
        ("Year", "This plan", plan_title(result, NOTHING), "Change"),
        [
            (year, amount(after), amount(before), percent(after / before - 1, 1) if before else MISSING)
            for year, after, before in years
        ],
    )


def cost_terms_table(result: Result, plans: dict[str, str]) -> Table:
    """The mean present cost split into its terms. `plans` gives a title for each label in results.nc."""
    totals = result.data["present_cost"].sel(plan=list(plans)).sum("year", skipna=False)
    own = {"Net investment": ["investment", "salvage"], "Maintenance": ["maintenance"]}
    financing = {
        "Replacement": ["replacement"],
        "Tax on running costs": ["tax"],
        "Tax credit": ["tax_credit"],
        "Tax saved by depreciation": ["depreciation"],
        "Loan": ["loan_drawn", "loan_interest", "loan_principal", "interest_deduction"],
    }
    priced = {"Emissions": ["emissions"], "Unserved energy": ["unserved"]}
    apart = {name for names in (own | priced | financing).values() for name in names}
    terms = own | {"Operation": [name for name in totals["component"].values if name not in apart]} | priced
    sums = {
        term: totals.values[:, np.isin(totals["component"].values, names)].sum(axis=1)
        for term, names in (terms | financing).items()
    }
    sums = {term: values for term, values in sums.items() if (abs(values) > NEGLIGIBLE_FIGURE).any()}
    sums["Total"] = totals.sum("component", skipna=False).values
    decimals = decimals_for(value for values in sums.values() for value in values)
    title = f"Terms of the {'mean ' if result.scenarios > 1 else ''}present cost"
    return table(
        in_money(result, title + (", over the horizon" if is_hourly(result) else "")),
        ("", *plans.values()),
        [(term, *(money(value, "", decimals) for value in values)) for term, values in sums.items()],
    )
