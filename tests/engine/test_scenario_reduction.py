"""keep_scenarios: plans made on a few scenarios are judged on all of them."""

import numpy as np

from dgplan import api
from tests.small_cases import EXACT, assert_plan, bought, case, factor, gas, load, near, pv, tariff

DEMANDS = np.arange(40) + 0.5
CASE = (
    "{time: {steps: 1}, keep_scenarios: 9, risk: {alpha: 0.9}}",
    "uncertainty: {d: {sets: loads.site.power, distribution: {kind: uniform, min: 0, max: 40}, points: 40}}",
    gas("capex: 1, lifetime: 1"),
)


def solved(*layers):
    result = api.solve(case(*CASE, *layers), **EXACT)
    size = bought(result.plan)["gas"]
    return result, size, size + 3 * np.maximum(DEMANDS - size, 0)


def test_the_figures_are_those_of_every_scenario_and_nothing_is_claimed_proved():
    result, size, costs = solved()
    assert (result.status, result.bound, result.scenarios) == ("unproved", None, 40)
    assert any("a better plan may exist" in notice for notice in result.notices)
    assert (result.expected_cost, result.cvar) == near((costs.mean(), costs[-4:].mean()))
    assert abs(size - 40 * 2 / 3) < 40 / 9  # The best size is the demand that is passed a third of the time.


def test_a_limit_holds_on_every_scenario():
    # The CVaR is x + 3 (38 - x), which needs 33 kW.
    _, size, costs = solved("risk: {limits: [{cvar: 48}]}")
    assert costs[-4:].mean() <= 48.001
    assert size < 35


def test_the_plan_serves_a_scenario_that_was_left_out():
    assert solved("grid: {utility: {import_limit: 2}}")[1] == near(39.5 - 2)


def test_a_case_that_only_its_risk_limit_bounds_is_solved():
    # Beyond the load's 1 kW, a kW earns 0.5 in the mean and loses 1 at worst. So the worst cost is the size.
    feed_in = factor("feed_in", "sets: tariffs.t.export.price", ends=(0.5, 0), stays=(0.3, 3), lasts=(0.2, 3))
    layers = load([1]), tariff("energy: 4, export: {price: 1}"), pv("availability: 1, capex: 1, lifetime: 1"), feed_in
    result = api.solve(case(*layers, "{keep_scenarios: 2, risk: {limits: [{worst: 5}]}}"), **EXACT)
    assert_plan(result, 5 - 1.5 * 4, pv=5)
