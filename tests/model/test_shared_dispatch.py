"""One schedule for all scenarios. With g kW of gas, the two cost 10 + 2g and 40 - g."""

import pytest

from dgplan import api
from dgplan.errors import InfeasibleError, InputError
from tests.small_cases import EXACT, assert_plan, both_methods, case, factor, gas, load, near, solve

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
