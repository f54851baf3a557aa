"""Answers do not depend on the size of the numbers."""

import pytest

from dgplan import api
from tests.small_cases import (
    UNCERTAIN_DEMAND,
    assert_plan,
    battery,
    both_methods,
    bought,
    case,
    factor,
    gas,
    load,
    near,
    pv,
    solve,
    tariff,
)


@both_methods
@pytest.mark.parametrize(("kw", "money"), [(1e-4, 1), (1e5, 1), (1, 1e-5), (1e3, 1e7)])
def test_from_watts_to_gigawatts_and_in_any_currency(method, kw, money):
    # A fixed cost of 2 adds to the plan of 40 kW, which has a mean of 52 and a CVaR of 100.
    scaled = {
        "loads": {"site": {"power": [kw]}},
        "tariffs": {"t": {"energy": 3 * money}},
        "technologies": {"gas": {"capex": money, "fixed_cost": 2 * kw * money}},
        "risk": {"limits": [{"cvar": 102 * kw * money}]},
    }
    result = api.solve(case(UNCERTAIN_DEMAND, scaled), method=method, jobs=1)
    assert result.status == "optimal"
    assert result.expected_cost == pytest.approx(54 * kw * money, rel=1e-3)
    assert result.cvar <= 102 * kw * money * (1 + 1e-5)


def test_a_very_unlikely_scenario_must_still_be_served():
    rare = factor("demand", "scales: loads.site.power", usual=(0.999999999, 1), rare=("0.000000001", 3))
    assert_plan(
        solve("grid: {utility: {import_limit: 12}}", gas("capex: 5, lifetime: 1"), rare, method="decomposed"),
        90,
        gas=18,
    )


def test_a_very_unlikely_scenario_is_still_the_worst():
    rare = factor("demand", "scales: loads.site.power", usual=(0.999999999, 1), rare=("0.000000001", 3))
    assert_plan(solve(gas("capex: 1, lifetime: 1"), rare, "risk: {objective: {worst: 1}}"), 30, gas=30)


def test_no_load_buys_nothing():
    assert_plan(
        solve(
            load([0, 0]), gas("capex: 1, lifetime: 1"), battery("capex: 1, c_rate: 1, lifetime: 1"), method="decomposed"
        ),
        0,
    )


def test_a_free_technology_is_not_unbounded():
    result = solve(pv("capex: 0, lifetime: 1"), method="decomposed")
    assert result.expected_cost == near(0)
    assert bought(result.plan)["pv"] >= 10 - 1e-6


@both_methods
def test_a_purchase_far_larger_than_the_load(method):
    # Each kW earns 2 for 1, up to the export limit.
    result = solve(
        tariff("export: {price: 2}"),
        "grid: {utility: {export_limit: 100000}}",
        pv("capex: 1, lifetime: 1, fixed_cost: 500"),
        method=method,
    )
    assert_plan(result, 500 + 10 - 100_000, pv=100_010)


def test_a_huge_max_does_not_let_a_fixed_cost_leak():
    assert_plan(solve(gas("capex: 1, lifetime: 1, fixed_cost: 25, max: 1000000000")), 30)


def test_a_gain_that_starts_far_beyond_the_load():
    # The first 10 kW lose 0.97 each, and each further kW gains 0.03.
    result = solve(
        tariff("export: {price: 4}"), "grid: {utility: {export_limit: 5000}}", pv("capex: 3.97, lifetime: 1")
    )
    assert_plan(result, 30 + 9.7 - 150, pv=5010)


def test_a_fixed_cost_that_only_a_large_purchase_repays():
    # Beyond the first 10 kW each earns 1 and costs 0.9, so 5,000 kW of exports bring 500 against the fixed 300.
    selling = tariff("export: {price: 1}"), "grid: {utility: {export_limit: 5000}}"
    result = solve(*selling, pv("capex: 0.9, fixed_cost: 300, lifetime: 1"))
    assert_plan(result, 300 + 0.9 * 5010 - 5000, pv=5010)


@both_methods
def test_a_least_output_that_would_pass_the_penetration_limit(method):
    # Gas may give 5 kW and must run at its capacity, so no more than 5 kW can be bought.
    limit = "limits: {penetration: {share: 50%, of: [gas]}}"
    assert_plan(solve(gas("capex: 0.1, lifetime: 1, min_output: 1"), limit, method=method), 15.5, gas=5)


@both_methods
def test_a_load_of_one_watt_is_served_in_full(method):
    # The grid is 5 mW short, and that much gas costs 5. The energy costs 0.003 from either.
    layers = (
        load([0.001]),
        "grid: {utility: {import_limit: 0.000995}}",
        gas("capex: 1.0e+6, lifetime: 1, fuel_price: 3"),
    )
    assert solve(*layers, method=method).expected_cost == near(5.003)
