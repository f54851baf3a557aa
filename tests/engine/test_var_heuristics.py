from tests.small_cases import assert_plan, both_methods, gas, load, near, solve

FORTY_DEMANDS = """
uncertainty:
  demand: {scales: loads.site.power, distribution: {kind: uniform, min: 0.5, max: 40.5}, points: 40}
"""
"""Demands of 1 to 40 kW. x kW of gas cost x + 3 max(demand - x, 0), and the 90% VaR is that of the 36th."""


@both_methods
def test_var_over_many_scenarios(method):
    risk = "risk: {alpha: 0.9, objective: {var: 1}}"
    result = solve(load([1]), gas("capex: 1, lifetime: 1"), FORTY_DEMANDS, risk, method=method)
    assert result.objective == near(36)
    assert_plan(result, 36 + 3 * (1 + 2 + 3 + 4) / 40, gas=36)


def test_a_var_limit_over_many_scenarios():
    # The cheapest plan is 27 kW. The limit needs 108 - 2x <= 48.
    result = solve(load([1]), gas("capex: 1, lifetime: 1"), FORTY_DEMANDS, "risk: {alpha: 0.9, limits: [{var: 48}]}")
    assert_plan(result, 30 + 3 * sum(range(1, 11)) / 40, gas=30)
