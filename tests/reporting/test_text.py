"""The report's sentences, on cases that are solved by hand."""

import pytest

from dgplan import api
from dgplan.reporting.tables.plans import plan_table
from dgplan.results.result import Result
from tests.report_pages import page_of
from tests.small_cases import EXACT, UNCERTAIN_DEMAND, case, factor, gas, pv, solve


@pytest.fixture
def told(tmp_path):
    return lambda result: page_of(result, tmp_path)


def test_savings_and_payback(told):
    # 10 kW cost 60 and save 30 in each of four years.
    page = told(solve("{currency: EUR, horizon: {years: 4}}", gas("capex: 6, lifetime: 4")))
    story = page["recommendation"]
    assert "Buy 10 kW of gas in year 1." in story
    assert "the cost is 60.00 EUR, against 120.00 EUR when buying nothing: a saving of 60.00 EUR (50%)." in story
    assert "The purchases come to 60.00 EUR, and savings repay them in 2.0 years" in story
    assert "worst" not in story
    assert "ends the horizon 60.00 EUR ahead" in page["payback"]
    assert not page["cautions"]


def test_payback_beyond_the_horizon_is_said(told):
    # 150 is paid, and 30 is saved a year. Only the salvage of 120 makes it worth buying within two years.
    result = solve("horizon: {years: 2, end_effects: salvage, invest_years: [1]}", gas("capex: 15, lifetime: 10"))
    assert (
        "do not repay them within the 2 years planned: payback would take 5.0 years" in told(result)["recommendation"]
    )


def test_purchases_that_are_never_repaid_are_said_to_be(told):
    # The grid gives nothing, so 10 kW are bought for 60 to serve the load. They save no cash at all.
    island = case("{grid: {utility: {import_limit: 0}}, unserved: last_resort}", gas("capex: 6, lifetime: 1"))
    result = api.evaluate(island, [{"technology": "gas", "year": 1, "capacity": 10}])
    sentence = "come to 60.00, and savings do not repay them before they wear out. They also cut unserved energy"
    assert sentence in told(result)["recommendation"]
    assert sentence in plan_table(result).note


def test_buying_nothing_can_be_the_advice(told):
    story = told(solve(gas("capex: 4, lifetime: 1")))["recommendation"]
    assert story == "Recommendation Buy nothing. The reasons Over one year, the cost is 30.00."


def test_the_price_of_lower_risk(told):
    # 60 kW cost 60 whatever happens. 20 kW cost 44 on average and 140 at worst. Nothing costs 30, 60 or 180.
    page = told(solve(UNCERTAIN_DEMAND, "risk: {objective: {cvar: 1}}"))
    story = page["recommendation"]
    assert "In its worst scenario, the cost is 60.00, against 180.00 when buying nothing." in story
    assert "In 50% of futures it costs more than buying nothing, by 30.00 at worst" in story
    assert "costs 16.00 (36.4%) more on average than the cheapest, which buys 20 kW of gas" in story
    assert "lowers the mean cost in the worst 20% of futures by 80.00" in story
    assert "30.00 60.00 180.00 60.00 60.00 60.00 demand: low (50%)" in page["cost-distribution"]


def test_a_limit_is_priced_at_its_own_level(told):
    # At 50%, the CVaR is 72 - 0.2x from 20 kW on. So 64 takes 40 kW, at a mean of 52; 20 kW give 68 and 44.
    story = told(solve(UNCERTAIN_DEMAND, "risk: {limits: [{cvar: 64, alpha: 0.5}]}"))["recommendation"]
    assert "costs 8.00 (18.2%) more" in story
    assert "lowers the mean cost in the worst 50% of futures by 4.00" in story


def test_frontier(told):
    page = told(api.frontier(case(UNCERTAIN_DEMAND), points=3, **EXACT))
    assert "The cheapest plan buys 20 kW of gas." in page["recommendation"]
    assert "point 3, buys 60 kW of gas: it costs 16.00 (36.4%) more on average" in page["recommendation"]
    assert page.charts[0] == "frontier"
    assert "1 20 kW of gas 2 40 kW of gas 3 60 kW of gas" in page["frontier"]


def test_comparison(told):
    # The mean demand is 23 kW, and 23 kW cost 45.2 on average. With foresight, the mean cost is 23.
    page = told(api.compare(case(UNCERTAIN_DEMAND), **EXACT))
    story = page["recommendation"]
    assert "The CVaR plan buys 60 kW of gas. Beside the risk-neutral plan it costs 16.00 (36.4%) more" in story
    assert "rather than for the mean saves 1.20 on average, and knowing the future would save 21.00" in story
    assert "deterministic" in page["profit-curves"]


def test_sweep_with_a_value_that_has_no_plan(told):
    layers = gas("capex: 1, lifetime: 1, max: 10"), "grid: {utility: {import_limit: 6}}"
    page = told(api.sweep(case(*layers), "technologies.gas.max", [2, 5, 10], **EXACT))
    assert "At 5, the plan buys 5 kW of gas and is expected to cost 20.00." in page["recommendation"]
    assert "At 2:" in page["cautions"]
    assert page.charts == ["sweep"]
    assert "a value with no mark has no plan" in page["sweep"]


def test_a_given_plan_is_not_recommended(told):
    page = told(api.evaluate(case(gas("capex: 4, lifetime: 1")), [{"technology": "gas", "capacity": 10}]))
    assert page["decision"] == "Findings The plan buys 10 kW of gas."
    assert "Over one year, the cost is 40.00, against 30.00" in page["reasons"]
    assert "10.00 (33.3%) more" in page["recommendation"]
    assert "given, not optimised" in page["cautions"]


def test_an_infeasible_baseline_gives_no_saving(told):
    page = told(solve(UNCERTAIN_DEMAND, "grid: {utility: {import_limit: 30}}"))
    assert "Buying nothing is not an option: the case cannot then be run in 1 scenario (20%)" in page["cautions"]
    assert "buying nothing" not in (page["recommendation"] + page["cost-distribution"]).lower()


@pytest.mark.parametrize(("status", "said"), [("time_limit", "stopped at its time limit"), ("unproved", "ended")])
def test_an_unproved_plan_says_so(told, status, said):
    solved = solve(gas("capex: 1, lifetime: 1"))
    changes = {"status": status, "bound": 7.5, "gap": 0.25, "notices": ["Mind the meter."]}
    page = told(Result({**solved.summary, **changes}, solved.data))
    assert "The best plan found buys 10 kW of gas." in page["recommendation"]
    assert f"{said} without proving that this plan is the best: a better one could gain up to 25%" in page["cautions"]
    assert "Mind the meter." in page["cautions"]
    assert "no plan can bring it below 7.50" in page["method"]


def test_only_the_recommended_plans_gap_is_a_caution(told):
    solved = solve(UNCERTAIN_DEMAND, "risk: {objective: {cvar: 1}}")
    aside = {"cheapest": {**solved.cheapest, "gap": 0.3}}
    assert not told(Result({**solved.summary, **aside}, solved.data))["cautions"]
    assert "could gain up to 5%" in told(Result({**solved.summary, **aside, "gap": 0.05}, solved.data))["cautions"]


def test_a_plan_that_adapts(told):
    # Demand is 10 in year 1, and then 10 or 30.
    grows = factor("demand", "scales: loads.site.power, revealed: 2", flat=(0.75, 1), high=(0.25, "by_year: [1, 3]"))
    story = told(solve("horizon: {years: 2}", gas("capex: 2, lifetime: 2"), grows))["recommendation"]
    assert "Buy 10 kW of gas in year 1." in story
    assert "From year 2, purchases depend on how demand turns out: on average they add 5 kW of gas." in story


def test_cost_against_unserved_energy(told):
    # The grid gives 4 of the 10 kW, for 12. Each unit serves 2 kW more, for 10.
    units = pv("availability: 1, lifetime: 1, units: {u: {size: 2, cost: 10, count: 3}}")
    layers = units, "{unserved: last_resort, grid: {utility: {import_limit: 4}}}"
    page = told(api.frontier(case(*layers), between=["cost", "unserved"], **EXACT))
    assert "the most reliable, buys 6 kW of PV. On average it costs 42.00 and leaves 0 kWh" in page["recommendation"]
    assert "Buying nothing costs 12.00 and leaves 6 kWh unserved." in page["recommendation"]
    assert "Unserved energy over the horizon (kWh)" in page["frontier"]
