"""Generators whose units are on or off, in cases that are solved by hand."""

import pytest

from dgplan import api
from dgplan.engine.commitment.block import UnitBlock
from dgplan.errors import InfeasibleError, InputError, InternalError
from tests.small_cases import (
    UNCERTAIN_DEMAND,
    assert_plan,
    battery,
    both_methods,
    case,
    factor,
    gas,
    load,
    near,
    pv,
    solve,
    tariff,
)

OFF_GRID = "{grid: null, tariffs: null}"
SET = "fuel_price: 1, efficiency: 0.4, no_load_fuel: 0.2, min_load: 30%"
"""At 10 kW, an hour costs 2 + 2.5 a kWh, and 9.5 at the least."""


def figures(result):
    return result.summary["energy"]["technologies"]["gas"]


def test_what_is_made_beyond_the_load_is_spilled_and_counted():
    # 3 kWh are made in the first hour, and 8 in the third. Each follows a stop.
    result = solve(OFF_GRID, load([2, 0, 8, 0]), gas(f"existing: 10, {SET}, running_cost: 1, incentive: 0.5"))
    assert result.expected_cost == near(2 * 2 + 11 * (2.5 + 1) - 10 * 0.5)
    wanted = {"output_kwh": 11, "spilled_kwh": 1, "fuel_kwh": 31.5, "running_hours": 2, "starts": 2}
    assert figures(result) == near(wanted)
    assert result.data.units_on.values.ravel() == near([1, 0, 1, 0])


def test_sun_is_curtailed_before_anything_is_spilled():
    result = solve(OFF_GRID, load([6]), gas(f"existing: 10, {SET}"), pv("existing: 5"))
    assert result.expected_cost == near(9.5)
    assert (figures(result)["spilled_kwh"], result.summary["energy"]["curtailed_kwh"]) == near((0, 2))


def test_emissions_follow_the_fuel():
    # A kWh of fuel emits 0.4 kg, and 9.5 are burnt.
    result = solve(OFF_GRID, load([2]), gas(f"existing: 10, {SET}, emissions: 1"), "emissions: {price: 1000}")
    assert (result.expected_cost, 1000 * result.expected_emissions_t) == near((9.5 + 3.8, 3.8))


def test_a_start_is_paid_whole_and_as_often_as_its_step_counts():
    layers = OFF_GRID, "time: {step: 30min, weight: 3}", load([8, 0]), gas(f"existing: 10, {SET}, start_cost: 4")
    result = solve(*layers)
    assert (result.expected_cost, figures(result)["starts"]) == near((3 * (11 + 4), 3))


@both_methods
def test_capacity_in_any_amount_is_one_unit_with_what_is_there(method):
    # With 8 kW in all, the first hour makes 4 and both burn 4 at no load. The grid would take 30 for the first.
    keys = "existing: 3, capex: 0.1, lifetime: 1, fuel_price: 1, min_load: 0.5, no_load_fuel: 0.5"
    assert_plan(solve(load([1, 8]), tariff("energy: 30"), gas(keys), method=method), 0.5 + 8 + 12, gas=5)


@both_methods
def test_existing_plant_is_a_unit_beside_those_bought(method):
    # The old 4 kW serve the first hour, one new unit the second, and all three the last. A running kW costs 1.
    keys = "existing: 4, maintenance: 0.5, lifetime: 1, no_load_fuel: 1, fuel_price: 1, units: {a: {size: 6, cost: 1}}"
    result = solve(OFF_GRID, load([3, 5, 16]), gas(keys), method=method)
    assert_plan(result, 2 + 0.5 * 16 + (4 + 6 + 16) + 24, gas=12)
    assert (figures(result)["running_hours"], figures(result)["unit_hours"]) == near((3, 5))


def test_a_factor_sets_the_size_of_what_is_there():
    sizes = factor("old", "sets: technologies.gas.existing", small=(0.5, 5), large=(0.5, 20))
    result = solve(OFF_GRID, load([2]), gas("fuel_price: 1, min_load: 0.5, maintenance: 1"), sizes)
    assert result.expected_cost == near((2.5 + 5 + 10 + 20) / 2)


def test_a_unit_that_cannot_reach_its_least_load_stays_off():
    assert_plan(solve(load([2, 2]), gas("existing: 10, min_load: 0.3, availability: [0.2, 0.3]")), 6)


def test_a_ramp_limits_what_is_made_above_the_least_load():
    assert_plan(solve(load([0, 10]), gas("existing: 10, min_load: 0.5, ramp: 0.2, fuel_price: 1")), 7 + 3 * 3)


def test_all_the_fuel_gives_heat():
    # The 9.5 kWh of fuel give 4.75 of heat, and the boiler makes the other 0.25.
    heat = "{loads: {warmth: {power: 5, carrier: heat}}, technologies: {boiler: {kind: generator, carrier: heat}}}"
    boiler = "technologies: {boiler: {existing: 9, fuel_price: 1}}"
    result = solve(OFF_GRID, load([2]), gas(f"existing: 10, {SET}, by_products: {{heat: 0.5}}"), heat, boiler)
    assert result.expected_cost == near(9.75)


def test_spilled_energy_counts_against_the_renewable_share():
    # Running makes 3 of the 5 kWh served, though only 1 is needed. So that kWh is shed.
    layers = OFF_GRID, load([4, 1]), pv("existing: 4, availability: [1, 0]"), gas(f"existing: 10, {SET}")
    assert solve(*layers, "{unserved: {price: 20}, limits: {renewable_share: 0.5}}").expected_cost == near(20)
    with pytest.raises(InfeasibleError):
        solve(*layers, "limits: {renewable_share: 0.5}")


def test_a_second_unit_is_bought_only_if_demand_grows():
    growth = factor("growth", "scales: loads.site.power, revealed: 2", flat=(0.5, 1), fast=(0.5, "by_year: [1, 2]"))
    keys = "lifetime: 2, fuel_price: 1, no_load_fuel: 1, units: {a: {size: 10, cost: 5}}"
    result = solve(OFF_GRID, "horizon: {years: 2}", load([8]), gas(keys), growth)
    assert result.expected_cost == near(5 + 18 + (18 + 5 + 36) / 2)


def test_var_takes_the_plan_for_the_likely_demands():
    # At 80%, the demand of 20 kW sets the figure: 20 to buy, and 20 x (1 + 0.5) to run.
    keys = "fuel_price: 1, no_load_fuel: 0.5, start_cost: 1"
    assert solve(UNCERTAIN_DEMAND, gas(keys), "risk: {objective: {var: 1}}").objective == near(50)


def test_falling_tiers_are_filled_in_order_beside_whole_units():
    # The grid takes 9 a kWh for the first 20, though its last tier would beat the unit: 5 + 2 x (2 + 25).
    tiers = tariff("energy: [{tiers: [{up_to: 20, price: 9}, {price: 1}]}]")
    keys = f"{SET}, lifetime: 1, units: {{a: {{size: 10, cost: 5, count: 2}}}}"
    assert_plan(solve(load([10, 10]), tiers, gas(keys)), 59, gas=10)


def test_the_fuel_that_idles_counts_against_the_tank():
    # Two hours at 2 kW burn 19 kWh, though their output alone would take 10.
    layers = load([2, 2]), "resilience: {hours: 2}", gas(f"existing: 10, {SET}, fuel_energy: 10 kWh/L")
    assert solve(*layers, gas("fuel_store: 1.9 L")).expected_cost == near(12)
    with pytest.raises(InfeasibleError):
        solve(*layers, gas("fuel_store: 1.8 L"))


def test_a_reserve_for_outages_is_kept_beside_whole_units():
    # The unit cannot carry 12 kW alone, so 2 kWh must be in store before that hour, made at 2.5 each.
    layers = OFF_GRID, load([2, 12]), gas(f"existing: 10, {SET}"), battery("capex: 1, c_rate: 1, lifetime: 1")
    assert_plan(solve(*layers, "resilience: {hours: 1}"), 2 + 4 + 14 * 2.5, battery=2)


@pytest.mark.parametrize("keys", [f"existing: 10, {SET}", f"existing: 10, {SET}, degradation: 0.1"])
def test_a_fraction_of_a_unit_fails_the_check(keys, monkeypatch):
    settle = UnitBlock.settle

    def relaxed(block, counts, fixed):
        return settle(block, counts, block.fixed(0 * counts, may_rise=True))

    monkeypatch.setattr(UnitBlock, "settle", relaxed)
    with pytest.raises(InternalError, match="rule whole_unit"):
        api.evaluate(case(OFF_GRID, load([5]), gas(keys)), [])


@pytest.mark.parametrize(
    ("layer", "key", "words"),
    [
        ("dispatch: shared", "min_load", "per_scenario"),
        ("time: {weight: null, sample: {count: 9}}", "min_load", "on or off"),
        ("time: {reduce: {snapshots: 1}}", "start_cost", "snapshots have no order"),
        (gas("degradation: 0.01, lifetime: 1, units: {a: {size: 1, cost: 1}}"), "degradation", "availability"),
    ],
)
def test_what_is_not_supported_is_refused(layer, key, words):
    with pytest.raises(InputError, match=rf"(?s)technologies\.gas\.{key}.*{words}"):
        api.validate(case(gas("existing: 10, min_load: 0.3, start_cost: 1"), layer))


def test_min_output_points_to_min_load():
    assert "min_load" in " ".join(solve(gas("existing: 10, min_output: 0.3")).summary["notices"])
