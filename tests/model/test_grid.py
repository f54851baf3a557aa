"""Connections, meters and load that is shed."""

import pytest

from tests.small_cases import FEEDER, assert_plan, both_methods, bought, factor, gas, load, near, pv, solve, tariff

SELLS = tariff("export: {price: 1}")
METERED = FEEDER, SELLS, "{grid: {utility: {tariff: null}}, meters: {homes: {buses: [a, b], tariff: t}}}"


def utility(keys):
    return f"grid: {{utility: {{{keys}}}}}"


def test_import_limit_forces_a_purchase():
    assert_plan(solve(utility("import_limit: 6"), gas("capex: 5, lifetime: 1"), method="decomposed"), 20 + 18, gas=4)


def test_export_limit_bounds_a_purchase_that_always_pays():
    assert_plan(solve(SELLS, utility("export_limit: 4"), pv("capex: 0.5, lifetime: 1")), 7 - 4, pv=14)


def test_least_import_is_bought_and_not_sold_back():
    assert_plan(solve(SELLS, utility("min_import: 4"), pv("existing: 20")), 12)


def test_export_sources_cap_the_export():
    # 22 kW are spare, and PV makes 12.
    assert_plan(solve(tariff("export: {price: 1, from: [pv]}"), pv("existing: 12"), gas("existing: 20")), -12)


@both_methods
@pytest.mark.parametrize(("most", "cost", "plan"), [(30, 105 - 80, {"pv": 30}), (15, 30, {})])
def test_own_use_comes_before_a_better_export_price(method, most, cost, plan):
    # The first 10 kW lose 0.5 each, and each further kW gains 0.5.
    result = solve(tariff("export: {price: 4}"), pv(f"capex: 3.5, lifetime: 1, max: {most}"), method=method)
    assert_plan(result, cost, **plan)


def test_a_cheaper_connection_is_used_to_its_limit():
    assert_plan(solve("{grid: {second: {tariff: u, import_limit: 4}}, tariffs: {u: {energy: 1}}}"), 4 + 18)


def test_power_can_pass_from_one_connection_to_another():
    layer = "{grid: {second: {tariff: u, export_limit: 5}}, tariffs: {u: {energy: 9, export: {price: 4}}}}"
    assert_plan(solve(layer), 15 * 3 - 5 * 4)


def test_load_is_shed_where_that_is_cheaper():
    result = solve(load([10, 10]), tariff("energy: [3, 8]"), "unserved: {price: 5}", utility("import_limit: 6"))
    assert result.expected_cost == near(18 + 14 * 5)
    assert result.expected_unserved_kwh == near(14)


def test_shed_limit_keeps_shedding_from_being_sold():
    assert_plan(solve("unserved: {price: 2}", tariff("export: {price: 2.5}"), utility("export_limit: 5")), 20)


@pytest.mark.parametrize(("chance", "cost", "plan"), [(0.2, 50 + 30 + 24 + 8, {"gas": 10}), (0.1, 30 + 27 + 50, {})])
def test_an_outage_as_a_branch(chance, cost, plan):
    # A kW of backup costs 5, and saves 50 - 4 in the outage.
    result = solve(
        load([10, 10]),
        "unserved: {price: 50}",
        utility("outages: [{name: storm, start: 2017-01-01 01:00, hours: 0}]"),
        gas("capex: 5, fuel_price: 4, lifetime: 1"),
        factor("storm", "sets: grid.utility.outages.storm.hours", calm=(1 - chance, 0), down=(chance, 1)),
    )
    assert_plan(result, cost, **plan)


def test_meter_balance_bills_each_customer_on_its_own_bus():
    # Customer a sells 4 kW at 1, while b buys 10 at 3. One bill for both would be 0.
    assert_plan(solve(*METERED, "meters: {homes: {export_limit: 4}}", pv("buses: [a], existing: 10")), 30 - 4)


def test_pv_goes_behind_the_meter_that_can_use_it():
    result = solve(*METERED, pv("buses: [a, b], capex: 2, lifetime: 1"))
    assert result.expected_cost == near(20)
    assert bought(result.plan, "bus") == near({"b": 10})


def test_each_customer_pays_the_fixed_charge():
    assert_plan(solve(*METERED, tariff("fixed: 2")), 30 + 2 * 12 * 2)


def test_a_meters_export_sources_are_at_its_own_bus():
    result = solve(
        *METERED, tariff("export: {from: [pv]}"), pv("buses: [b], existing: 12"), gas("buses: [a], existing: 9")
    )
    assert_plan(result, -2)
