"""One schedule for all scenarios. With g kW of gas, the two cost 10 + 2g and 40 - g."""

import pytest

from dgplan import api
from dgplan.errors import InfeasibleError, InputError
from tests.small_cases import EXACT, assert_plan, battery, both_methods, case, factor, gas, load, near, solve, tariff

PRICE = factor("price", "sets: tariffs.t.energy", low=(0.5, 1), high=(0.5, 4))
SHARED = PRICE, gas("existing: 10, fuel_price: 3"), "{dispatch: shared, risk: {alpha: 0.5}}"


@pytest.mark.parametrize(
    ("layer", "costs"),
    [
        ("dispatch: per_scenario", [10, 30]),
        ("", [10, 40]),
        ("risk: {objective: {cvar: 1}}", [30, 30]),
        ("risk: {limits: [{cvar: 35}]}", [20, 35]),
        ("risk: {limits: [{yearly_cvar: 35}]}", [20, 35]),
        ("risk: {limits: [{var: 35, alpha: 0.9}]}", [20, 35]),
    ],
)
def test_the_schedule_is_a_hedge(layer, costs):
    assert solve(*SHARED, layer, method="decomposed").data.cost.sel(plan="plan").values == near(costs)


def test_a_purchase_is_made_for_the_hedge():
    # 40 - g + 0.5 g = 37 at 6 kW.
    result = solve(
        *SHARED, gas("existing: 0, capex: 0.5, lifetime: 1"), "risk: {limits: [{cvar: 37}]}", method="decomposed"
    )
    assert_plan(result, 25 + 6, gas=6)


@both_methods
def test_the_schedule_fits_the_least_capacity_that_a_scenario_has(method):
    # Gas at 1 beats the mean price, but only 5 kW are sure: 5 + 5 x 2.5.
    survives = factor("plant", "scales: technologies.gas.existing", whole=(0.5, 1), half=(0.5, 0.5))
    assert_plan(solve(*SHARED, gas("fuel_price: 1"), survives, method=method), 17.5)


def test_evaluate_chooses_the_schedule_under_the_cases_risk_settings():
    result = api.evaluate(case(*SHARED, "risk: {limits: [{cvar: 35}]}"), [], **EXACT)
    assert (result.expected_cost, result.cvar) == near((27.5, 35))


@pytest.mark.parametrize("path", ["loads.site.power", "technologies.gas.availability"])
def test_scenarios_that_constrain_the_schedule_differently_are_refused(path):
    with pytest.raises(InputError, match=path):
        solve(*SHARED, gas("fuel_price: 1"), factor("other", f"scales: {path}", whole=(0.5, 1), half=(0.5, 0.5)))


def test_a_plan_that_fails_in_a_later_year_is_told_so():
    growing = "{horizon: {years: 2}, grid: {utility: {import_limit: 6}}}", load("{value: [10], by_year: [1, 2]}")
    with pytest.raises(InfeasibleError, match=r"year 2.* 4 kW short"):
        api.evaluate(case(*SHARED, *growing), [], **EXACT)


def plant(path, first, second):
    """Two scenarios that differ in the existing plant, at one price of 3."""
    return "dispatch: shared", factor("plant", f"sets: technologies.{path}", a=(0.5, first), b=(0.5, second))


either_order = pytest.mark.parametrize("order", [1, -1])


@both_methods
@either_order
def test_the_schedule_keeps_the_least_output_of_the_largest_plant(method, order):
    # Gas at 5 is dearer than the grid, but half of 8 kW must run: 4 x 5 + 6 x 3. The baseline is the same plan.
    result = solve(gas("fuel_price: 5, min_output: 0.5"), *plant("gas.existing", *(6, 8)[::order]), method=method)
    assert (result.expected_cost, result.baseline_cost) == near((38, 38))


@both_methods
@either_order
def test_the_schedule_keeps_the_levels_of_every_store(method, order):
    # The level stays above a quarter of 8 kWh and below 6 kWh, so 4 kWh move from the price of 3 to that of 1.
    layers = load([10, 10]), tariff("energy: [1, 3]"), battery("c_rate: 1, min_charge: 0.25")
    document = case(*layers, *plant("battery.existing", *(6, 8)[::order]))
    assert solve(document, method=method).expected_cost == near(40 - 4 * 2)
    assert api.evaluate(document, [], method=method, **EXACT).expected_cost == near(32)


@both_methods
def test_a_purchase_can_make_one_schedule_possible(method):
    # With x kW more, half of 8 + x must run and only 2 + x can, so x is 4. Then 6 kW run: 4 x 10 + 6 + 4 x 3.
    layer = gas("fuel_price: 1, min_output: 0.5, capex: 10, lifetime: 1")
    result = solve(layer, *plant("gas.existing", 2, 8), method=method)
    assert_plan(result, 58, gas=4)
    assert result.baseline_cost is None


@both_methods
def test_idling_can_make_one_schedule_possible(method):
    layer = gas("fuel_price: 1, min_output: 0.5, can_idle: true")
    assert solve(layer, *plant("gas.existing", 2, 8), method=method).expected_cost == near(30)


@both_methods
@either_order
def test_plants_that_no_one_schedule_suits_are_infeasible(method, order):
    document = case(gas("fuel_price: 1, min_output: 0.5"), *plant("gas.existing", *(2, 8)[::order]))
    with pytest.raises(InfeasibleError, match=r"(?i)no one shared schedule"):
        solve(document, method=method)
    with pytest.raises(InfeasibleError, match=r"(?i)no one shared schedule"):
        api.evaluate(document, [], method=method, **EXACT)


@either_order
def test_a_plant_that_fails_by_itself_is_named(order):
    document = case(
        "grid: {utility: {import_limit: 5}}", gas("fuel_price: 1"), *plant("gas.existing", *(2, 8)[::order])
    )
    with pytest.raises(InfeasibleError, match=f"plant={'ab'[::order][0]}.*3 kW short"):
        api.evaluate(document, [], **EXACT)
