"""What purchases cost: end effects, grants, fixed costs, lifetimes, upkeep and weights."""

import pytest

from tests.small_cases import assert_plan, both_methods, bought, gas, load, near, solve, tariff

TWO_YEARS = "horizon: {years: 2, discount_rate: 0.25}"  # The ends of the years count 0.8 and 0.64.
SALVAGE = "horizon: {end_effects: salvage}"
GAS = gas("capex: 2, lifetime: 4")
RECOVERY = 0.25 / (1 - 0.8**4)


@pytest.mark.parametrize(
    ("horizon", "cost"),
    [
        ("end_effects: none", 20),
        ("end_effects: none, investment_at: end", 20 * 0.8),
        ("end_effects: salvage", 20 - 20 * 2 / 4 * 0.64),
        ("end_effects: annuity", 20 * RECOVERY * (0.8 + 0.64)),
        ("end_effects: annuity, operation_at: start", 20 * RECOVERY * (1 + 0.8)),
        ("end_effects: perpetuity", 20 * RECOVERY / 0.25),
    ],
)
def test_end_effects_price_a_purchase(horizon, cost):
    assert_plan(solve(TWO_YEARS, GAS, f"horizon: {{{horizon}}}"), cost, gas=10)


def test_salvage_is_the_default():
    assert_plan(solve(TWO_YEARS, GAS, "horizon: {end_effects: null}"), 13.6, gas=10)


def test_an_annuity_at_no_interest_is_the_price_over_the_lifetime():
    # 8 / 4 = 2 a year beats the grid's 3, though the whole price would not.
    assert_plan(solve("horizon: {end_effects: annuity}", gas("capex: 8, lifetime: 4")), 20, gas=10)


def test_perpetuity_repeats_the_last_years_running_cost():
    # Year 2 and all after it count 0.64 / (1 - 0.8).
    result = solve(TWO_YEARS, "horizon: {end_effects: perpetuity}", tariff("energy: {by_year: [3, 1]}"))
    assert result.expected_cost == near(30 * 0.8 + 10 * 3.2)


def test_nothing_retires_under_perpetuity():
    # CRF(25%, 1) / 25% = 5, paid once.
    assert_plan(solve(TWO_YEARS, "horizon: {end_effects: perpetuity}", gas("capex: 1, lifetime: 1")), 50, gas=10)


@pytest.mark.parametrize(
    ("keys", "cost"),
    [
        ("salvage_share: 0.5", 20 - 20 * 0.75 * 0.64),
        ("capex: {by_year: [2, 2, 1]}", 20 - 10 * 0.5 * 0.64),  # Year 3's price is the lesser.
        ("capex: {by_year: [2, 2, 8]}", 20 - 20 * 0.5 * 0.64),  # The price paid is.
        ("grant: 0.5", 10 - 10 * 0.5 * 0.64),  # The net price is.
        ("fixed_cost: 5", 13.6 + 5),  # It earns no credit.
        ("fixed_cost: 5, grant: 0.5", 6.8 + 2.5),
        ("lifetime: 2, salvage_share: 0.5", 20 - 10 * 0.64),  # It retires as the horizon ends.
        ("lifetime: 2", 20),
    ],
)
def test_salvage(keys, cost):
    assert_plan(solve(TWO_YEARS, SALVAGE, GAS, gas(keys)), cost, gas=10)


def test_a_grant_makes_a_purchase_pay():
    assert_plan(solve(gas("capex: 4, lifetime: 1, grant: 0.5")), 20, gas=10)


def test_a_fixed_cost_can_stop_a_purchase():
    # 20 + 15 is above the grid's 30.
    assert_plan(solve(GAS, gas("fixed_cost: 15"), method="decomposed"), 30)


def test_a_fixed_cost_bundles_purchases():
    # At once: 10 + 2. In two halves: (5 + 2) x 1.8 = 12.6, which would be 9 with no fixed cost.
    result = solve(TWO_YEARS, load("{value: [5], by_year: [1, 2]}"), gas("capex: 1, lifetime: 2, fixed_cost: 2"))
    assert result.expected_cost == near(12)
    assert bought(result.plan, "year") == near({1: 10})


def test_what_retires_is_bought_again():
    result = solve(TWO_YEARS, "horizon: {years: 3}", gas("capex: 2, lifetime: 2"))
    assert result.expected_cost == near(20 + 20 * 0.64)
    assert bought(result.plan, "year") == near({1: 10, 3: 10})


def test_purchases_wait_for_an_invest_year():
    result = solve("horizon: {years: 2, invest_years: [2]}", GAS)
    assert result.expected_cost == near(30 + 20)
    assert bought(result.plan, "year") == near({2: 10})


def test_degradation_is_made_up_by_buying_more():
    # A further kW costs 2 and saves 0.8 x 3 in year 2, until 0.8 x = 10.
    assert_plan(solve("horizon: {years: 2, invest_years: [1]}", GAS, gas("degradation: 0.2")), 25, gas=12.5)


def test_existing_capacity_degrades_from_year_one():
    assert_plan(solve("horizon: {years: 3}", gas("existing: 10, degradation: 0.2")), 3 * (0 + 2 + 3.6))


def test_maintenance_is_paid_while_a_purchase_works():
    # 10 + 5 in year 1. Nothing can be bought in year 2, and the retired plant costs nothing.
    result = solve("horizon: {years: 2, invest_years: [1]}", gas("capex: 1, lifetime: 1, maintenance: 0.5"))
    assert_plan(result, 15 + 30, gas=10)


def test_a_units_maintenance_adds_to_that_of_its_capacity():
    result = solve(gas("lifetime: 1, maintenance: 0.5, units: {five: {size: 5, cost: 4, maintenance: 2}}"))
    assert_plan(result, 2 * (4 + 2 + 2.5), gas=10)


def test_existing_capacity_is_idled_in_the_years_where_upkeep_costs_more():
    # Upkeep is 40 a year, against the grid's 30 and then 50.
    layers = "horizon: {years: 2}", tariff("energy: {by_year: [3, 5]}"), gas("existing: 10, maintenance: 4")
    result = solve(*layers, gas("can_idle: true"), method="decomposed")
    assert result.expected_cost == near(30 + 40)
    assert result.baseline_cost == near(80)
    assert [row["year"] for row in result.idle] == [1]


@pytest.mark.parametrize(
    ("weights", "capex", "objective", "cost"),
    [("investment: 2", 2, 30, 30), ("investment: 0.5", 4, 20, 40), ("operation: 0.5", 2, 15, 30)],
)
def test_weights_steer_the_plan_and_leave_its_reported_cost_real(weights, capex, objective, cost):
    result = solve(f"weights: {{{weights}}}", gas(f"capex: {capex}, lifetime: 1"))
    assert (result.objective, result.expected_cost) == near((objective, cost))


def test_the_weight_on_emissions_is_apart_from_that_on_operation():
    # A kWh from the grid costs 3 + 1, and weighs 0.5 x 3 + 4 x 1 = 5.5. So the 4 kW allowed are bought at 5.
    result = solve(
        "{weights: {operation: 0.5, emissions: 4}, emissions: {price: 1000}, grid: {utility: {emissions: 1}}}",
        gas("capex: 5, lifetime: 1, max: 4"),
    )
    assert_plan(result, 20 + 6 * 4, gas=4)
    assert result.objective == near(20 + 6 * 5.5)


@both_methods
def test_salvage_is_earned_when_an_asset_retires(method):
    # Each year's 10 kW last that year, and return half of the lesser of their price and the next year's.
    plant = gas("capex: {by_year: [2, 1, 2]}, lifetime: 1, salvage_share: 0.5, max: 10")
    result = solve(TWO_YEARS, SALVAGE, plant, method=method)
    assert_plan(result, 20 - 5 * 0.8 + 10 * 0.8 - 5 * 0.64, gas=20)
    assert result.data["present_cost"].sel(plan="plan", component="salvage").values == near([-4, -3.2])


def test_no_other_end_effect_earns_salvage():
    assert_plan(solve(TWO_YEARS, gas("capex: 2, lifetime: 2, salvage_share: 0.5")), 20, gas=10)
