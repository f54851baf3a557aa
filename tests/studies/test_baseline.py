"""A baseline that buys, or that is excused from a duty."""

import re

import pytest

from dgplan import api
from dgplan.errors import InputError
from dgplan.reporting.tables.order import tables_of
from dgplan.reporting.tables.view import View
from dgplan.reporting.text.recommendation import cautions, recommendation
from tests.small_cases import EXACT, assert_plan, both_methods, bought, case, factor, gas, load, near, pv, solve

VILLAGE = "grid: null\nbaseline: {buy: gas}", gas("capex: 1, lifetime: 1, fuel_price: 3"), pv("capex: 2, lifetime: 1")
"""10 kW cost 40 from gas, and 20 from pv."""
DEMAND = factor("demand", "scales: loads.site.power", low=(0.5, 1), high=(0.5, 2))
"""Gas alone costs 20 + 30 or 20 + 60."""
HALF_RENEWABLE = "limits: {renewable_share: 0.5}"
FUEL = factor("fuel", "scales: technologies.gas.fuel_price", low=(0.5, 0.1), high=(0.5, 1))


@both_methods
def test_it_is_the_best_plan_that_buys_only_what_is_listed(method):
    result = solve(*VILLAGE, method=method)
    assert_plan(result, 20, pv=10)
    assert (result.baseline_cost, result.risk["savings"]["mean"]) == near((40, 20))
    assert (bought(result.baseline["plan"]), result.baseline_buys) == (near({"gas": 10}), ["gas"])


def test_it_adapts_on_a_tree_and_keeps_its_purchases_in_one_scenario():
    growth = factor("demand", "scales: loads.site.power, revealed: 2", low=(0.5, 1), high=(0.5, "by_year: [1, 2]"))
    document = case(*VILLAGE, "horizon: {years: 2}", growth)
    result = api.solve(document, **EXACT)
    assert result.baseline_cost == near(40 + 60)
    assert api.evaluate(document, result, scenario="high").baseline_cost == near(40 + 80)


def test_savings_are_measured_from_it_in_each_scenario():
    """Gas costs 13 or 40. Pv saves -7 or 20, so the best worst saving is that of doing the same as the baseline."""
    result = solve(*VILLAGE, FUEL, "risk: {of: savings, objective: {worst: 1}}")
    assert_plan(result, 26.5, gas=10)
    assert result.cheapest["risk"]["savings"]["worst"] == near(-7)


def test_it_keeps_the_risk_limits_that_it_can():
    """Shedding is cheaper than gas, so only the limit makes gas serve 6 kWh, for 24 + 14. It cannot cost 25."""
    shedding = *VILLAGE, "unserved: {price: 3.5}"
    assert solve(*shedding, "risk: {limits: [{expected: 4, of: unserved}]}").baseline_cost == near(38)
    result = solve(*shedding, "risk: {limits: [{expected: 4, of: unserved}, {worst: 25}]}")
    assert result.baseline_cost == near(38)
    assert any("the baseline ignores risk.limits.1.worst" in notice for notice in result.notices)


def test_it_keeps_the_budget_and_may_then_not_exist():
    poor = *VILLAGE, gas("capex: 3"), "limits: {budget: 25}"
    result = solve(*poor)
    assert result.baseline_cost is None
    assert "No way of buying only gas runs the case within its caps and budgets" in result.notices[0]
    with pytest.raises(InputError, match="savings need a case that can run with only gas bought"):
        solve(*poor, "risk: {of: savings}")


@both_methods
def test_an_excused_baseline_is_no_candidate(method):
    result = solve(*VILLAGE, pv("capex: 6"), HALF_RENEWABLE, method=method)
    assert_plan(result, 50, gas=5, pv=5)
    assert (result.baseline_cost, result.baseline_excused_from) == (near(40), ["limits.renewable_share"])


def test_the_default_baseline_is_excused_too_whatever_a_factor_sets():
    """A kWh of gas emits a tonne, so the cap leaves 8 or 4 kWh to the grid."""
    cap = factor("cap", "sets: limits.emissions", low=(0.5, 2), high=(0.5, 6))
    document = case(gas("existing: 10, fuel_price: 1, emissions: 1000"), "limits: {emissions: 9}", cap)
    result = api.solve(document)
    assert (result.expected_cost, result.baseline_cost) == near((22, 10))
    assert api.evaluate(document, [], scenario="low").baseline_cost == near(10)


def test_reduced_time_keeps_the_days_on_which_it_falls_short():
    """Pv hides the day of 20 kW from the plan. Gas alone costs 20 + 3 x 24 x (30 x 10 + 20) on the whole series."""
    days = load([10] * 24 * 30 + [20] * 24), "time: {reduce: monthly_days}"
    result = solve(*VILLAGE, *days, HALF_RENEWABLE)
    assert result.full_year["baseline_cost"] == near(20 + 3 * 24 * 320)


def test_fresh_hours_test_the_baseline_that_was_planned():
    hours = "time: {weight: null, sample: {count: 20}}\nunserved: {price: 9}", load(10), gas("capex: 1000")
    document = case(*VILLAGE, *hours)
    result = api.solve(document)
    assert result.fresh["risk"]["savings"]["mean"] == near((10000 + 3 * 87600 - 20) / 8760)
    assert bought(api.evaluate(document, result, seed=5).baseline["plan"]) == near({"gas": 10})


@pytest.mark.parametrize(
    "verb",
    [
        api.solve,
        lambda document: api.evaluate(document, [{"technology": "pv", "capacity": 20}]),
        lambda document: api.frontier(document, points=2),
        lambda document: api.compare(document, plans=["cvar"]),
        lambda document: api.sweep(document, "technologies.pv.capex", [1, 2]),
    ],
)
def test_no_command_says_that_it_buys_nothing(verb):
    view = View(verb(case(*VILLAGE, DEMAND)))
    told = str([tables_of(view.result), recommendation(view), cautions(view)])
    assert "buying only gas" in told
    assert not re.search(r"(?i)buy(ing)? nothing|nothing bought", told)


def test_a_saving_that_is_only_lost_load_names_the_key():
    off_grid = *VILLAGE, "unserved: {price: 9}"
    assert not solve(*off_grid).notices
    assert "baseline.buy" in solve(*off_grid, "baseline: null").notices[0]
    assert not solve(*off_grid, "baseline: null", gas("existing: 9.9")).notices


@pytest.mark.parametrize(("name", "told"), [("gaz", "no technology 'gaz'"), ("gas", "gas cannot be bought")])
def test_bad_names(name, told):
    with pytest.raises(InputError, match=told):
        api.load(case(gas("existing: 1"), f"baseline: {{buy: [{name}]}}"))
