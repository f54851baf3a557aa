"""Tables 6 to 9 of To, Heleno and Valenzuela, beside ours."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from pathlib import Path

from benchmarks.studies import building_paper as paper
from benchmarks.studies.building_runs import CALIBRATED, PUBLISHED_PRICINGS, SHARED, VARIANTS, Plans, Variant
from benchmarks.studies.evidence import COST, Comparison, Outcome, comparisons, findings
from benchmarks.studies.runs import Study, result_in, summary_in
from benchmarks.studies.tables import NO_VALUE, Figures, Table, bought, by_name, change, matching, number, proof

_KINDS = (("pv",), ("battery",), ("large_gas", "small_gas"))
_PURCHASES = ("Year 1", "In all", "Mean year of batteries")


def _sizes(plan: Figures, **wanted: int) -> list[float]:
    return [sum(bought(plan, technology=name, **wanted) for name in kind) for kind in _KINDS]


def battery_year(plan: Figures) -> float | None:
    """Average the years in which batteries are bought, weighted by their kWh."""
    kwh = bought(plan, technology="battery")
    return (
        sum(row["year"] * row["capacity"] for row in matching(plan, technology="battery")) / kwh if kwh >= 1 else None
    )


def _first_battery(plan: Figures) -> int | None:
    """Find the year by which 10 kWh are owned. Smaller purchases come and go within the gap."""
    owned = accumulate(bought(plan, technology="battery", year=year) for year in range(1, 11))
    return next((year for year, kwh in enumerate(owned, start=1) if kwh >= 10), None)


def purchases(plan: Figures) -> list[str]:
    sizes = (" / ".join(map(number, each)) for each in (_sizes(plan, year=1), _sizes(plan)))
    return [*sizes, number(battery_year(plan), 1)]


def _frontier(own: Mapping[Variant, Plans]) -> Table:
    published = [
        ("nothing bought", paper.NOTHING_BOUGHT, None),
        ("cheapest", paper.CHEAPEST, paper.TABLE_8["cheapest"]),
        ("limit 450,000", paper.LIMITED, paper.TABLE_9["A2"]),
        ("safest", (None, None), paper.TABLE_8["safest"]),
    ]
    rows = [
        ["Published", name, *map(number, costs), *purchases({"plan": plan.rows if plan else []}), NO_VALUE]
        for name, costs, plan in published
    ]
    for variant, plans in own.items():
        between = {"halfway": plans.halfway, f"limit {variant.horizon_limit:,}": plans.limited[None]}
        named = {"nothing bought": plans.nothing} if variant is SHARED else {}
        named |= {"cheapest": plans.cheapest, **dict(sorted(between.items(), key=lambda each: -each[1]["cvar"]))}
        for name, plan in (named | {"safest": plans.safest}).items():
            costs, gap = (plan["expected_cost"], plan["cvar"]), NO_VALUE if plan is plans.nothing else proof(plan)
            rows.append([variant.name, name, *map(number, costs), *purchases(plan), gap])
    header = ["Case", "Plan", "Mean cost", "CVaR", *_PURCHASES, "Gap"]
    return Table("Tables 6 and 7: from the cheapest plan to the safest", header, rows)


def _worst(own: Mapping[Variant, Plans]) -> Table:
    rows = [["Published", *(number(plan.cost) for plan in paper.TABLE_8.values())]]
    rows += [
        [variant.name, *(number(plans.in_worst[name]) for name in paper.TABLE_8)] for variant, plans in own.items()
    ]
    return Table("Table 8: each case's own plans in the worst scenario", ["Case", *map(str.title, paper.TABLE_8)], rows)


def _yearly(own: Mapping[Variant, Plans]) -> Table:
    def row(case: str, limit: int | None, cost: float, share: float, plan: Figures, gap: str) -> list[str]:
        return [case, number(limit), number(cost), f"{share:.0%} / {1 - share:.0%}", *purchases(plan), gap]

    rows = [
        row("Published", plan.yearly_limit, plan.cost, paper.SOLAR_SHARES[name], {"plan": plan.rows}, NO_VALUE)
        for name, plan in paper.TABLE_9.items()
        if name in ("A2", "F2", "G2")
    ]
    rows += [
        row(variant.name, limit, plan["expected_cost"], plan["solar_share"], plan, proof(plan))
        for variant, plans in own.items()
        for limit, plan in plans.limited.items()
    ]
    header = ["Case", "Yearly limit", "Mean cost", "Energy, solar / gas", *_PURCHASES, "Gap"]
    return Table("Table 9: yearly limits, added to the horizon's", header, rows)


def _published_plans(folder: Path) -> Table:
    names = [variant.name.lower() for variant in (SHARED, CALIBRATED)]
    results = [result_in(folder / f"{name}-published") for name in names]
    priced = [by_name(result.summary) for result in results]
    in_worst = [by_name(summary_in(folder / f"{name}-published-worst")) for name in names]

    def cost(
        title: str, published: float, cases: Sequence[Figures], plan: str, key: str = "expected_cost"
    ) -> Comparison:
        return Comparison(title, published, [plans[plan][key] for plans in cases], COST)

    figures = [
        cost("Cheapest: mean cost", paper.CHEAPEST[0], priced, "cheapest"),
        cost("Cheapest: CVaR", paper.CHEAPEST[1], priced, "cheapest", "cvar"),
        *(cost(f"{name.title()}: worst scenario", plan.cost, in_worst, name) for name, plan in paper.TABLE_8.items()),
        *(cost(f"{name}: mean cost", plan.cost, priced, name) for name, plan in paper.TABLE_9.items()),
    ]
    for name in ("A2", "G2"):
        shares = [100 * paper.solar_share(result, by_name(result.summary)[name]["label"]) for result in results]
        figures.append(
            Comparison(f"{name}: solar share, %", 100 * paper.SOLAR_SHARES[name], shares, is_fitted=name == "A2")
        )
    return comparisons("The paper's plans, priced on our inputs", figures)


def _optimised(cases: Sequence[Plans]) -> Table:
    figures = [
        Comparison(f"Cheapest: {title}", published, [plans.cheapest[key] for plans in cases], COST, is_fitted=True)
        for title, key, published in zip(("mean cost", "CVaR"), ("expected_cost", "cvar"), paper.CHEAPEST, strict=True)
    ]
    figures.append(Comparison("Cheapest: gas, kW", 40, [_sizes(plans.cheapest)[2] for plans in cases], is_fitted=True))
    for name, ours in {
        "cheapest": [each.cheapest for each in cases],
        "safest": [each.safest for each in cases],
    }.items():
        theirs, title = paper.TABLE_8[name], name.title()
        figures += [
            Comparison(f"{title}: PV in year 1, kW", theirs.pv[1], [_sizes(plan, year=1)[0] for plan in ours]),
            Comparison(f"{title}: PV in all, kW", sum(theirs.pv.values()), [_sizes(plan)[0] for plan in ours]),
            Comparison(f"{title}: batteries, kWh", sum(theirs.battery.values()), [_sizes(plan)[1] for plan in ours]),
        ]
    figures += [
        Comparison(f"{name.title()}: worst scenario", plan.cost, [plans.in_worst[name] for plans in cases], COST)
        for name, plan in paper.TABLE_8.items()
    ]
    return comparisons("Our optimised plans, beside the paper's", figures)


def outcomes(plans: Plans, is_calibrated: bool) -> dict[str, Outcome]:
    cheapest, safest, limited = plans.cheapest, plans.safest, plans.limited[None]
    tightest = list(plans.limited.values())[-1]

    def early_pv(plan: Figures) -> int:
        return round(bought(plan, technology="pv", year=1))

    kwh = [round(bought(plan, technology="battery")) for plan in (cheapest, safest)]
    years = [battery_year(plan) for plan in (cheapest, safest)]
    before, after = _first_battery(limited), _first_battery(tightest)
    rise, fall = limited["expected_cost"] / cheapest["expected_cost"] - 1, 1 - limited["cvar"] / cheapest["cvar"]
    is_sooner = after is not None and (before is None or after < before)
    others = min(plans.in_worst["deterministic"], plans.in_worst["cheapest"])
    gas = [_sizes(plan)[2] for plan in (cheapest, safest, *plans.limited.values())]
    return {
        "The safest plan buys less PV in year 1 than the cheapest, and more battery.": Outcome(
            [early_pv(safest) < early_pv(cheapest), kwh[1] > kwh[0]],
            f"{early_pv(cheapest)} to {early_pv(safest)} kW; {kwh[0]} to {kwh[1]} kWh",
        ),
        "Both buy batteries, on average after year 5.": Outcome(
            [year is not None and year > 5 for year in years],
            " and ".join("none" if year is None else f"year {year:.1f}" for year in years),
        ),
        "The limit takes a larger share off the CVaR than it adds to the mean (7.2% for 3.4%).": Outcome(
            [fall > rise], f"{fall:.1%} for {rise:.1%}"
        ),
        "In the worst scenario the safest plan costs less than both others (-7.2%).": Outcome(
            [plans.in_worst["safest"] < others], change(plans.in_worst["safest"], others)
        ),
        "Yearly limits put off 5% or more of year 1's PV, and bring the first 10 kWh of battery forward.": Outcome(
            [early_pv(tightest) <= 0.95 * early_pv(limited), is_sooner] if len(plans.limited) > 1 else [],
            f"{early_pv(limited)} to {early_pv(tightest)} kW; year {number(before)} to {number(after)}",
        ),
        "Every plan buys one 40 kW gas unit.": Outcome(
            [set(gas) == {40}], f"{' or '.join(map(number, sorted(set(gas))))} kW", is_calibrated
        ),
    }


def _tables(folder: Path) -> dict[str, Table]:
    own = {variant: variant.plans(folder) for variant in VARIANTS}
    return {
        "published plans": _published_plans(folder),
        "frontier": _frontier(own),
        "worst": _worst(own),
        "yearly": _yearly(own),
        "calibration": _optimised([own[SHARED], own[CALIBRATED]]),
        "findings": findings({variant.name: outcomes(plans, variant is CALIBRATED) for variant, plans in own.items()}),
    }


STUDY = Study(
    "Building",
    {name: command for variant in VARIANTS for name, command in variant.commands().items()},
    _tables,
    {**PUBLISHED_PRICINGS, **{name: pricing for variant in VARIANTS for name, pricing in variant.pricings().items()}},
)
