"""Output, its limits and what it costs."""

import pytest

from tests.small_cases import assert_plan, gas, load, near, pv, solve, tariff, technology
from tests.technologies.examples import FAILS, SAMPLED, boiler, rooms, supporting_voltage

ENGINE = "capex: 0.1, lifetime: 1, fuel_price: 0.5, efficiency: 0.5, max: 8"
EXAMPLES = [
    (load([0, 10, 4, 0]), technology("generator", "it", f"{ENGINE}, ramp: 0.5")),
    (load([0, 4, 10]), technology("generator", "it", f"{ENGINE}, ramp: 0.5")),
    (load([10, 10]), tariff("energy: [0.1, 9]"), technology("generator", "it", f"{ENGINE}, min_output: 0.5")),
    (SAMPLED, "emissions: {price: 900}", technology("generator", "it", f"{ENGINE}, emissions: 1, {FAILS}")),
    (rooms([5]), technology("generator", "it", f"{ENGINE}, carrier: heat")),
    (rooms([5]), boiler("existing: 9"), technology("generator", "it", f"{ENGINE}, by_products: {{heat: 0.4}}")),
    *supporting_voltage("generator", "capex: 1, lifetime: 1, max: 4"),
]


@pytest.mark.parametrize(("capex", "cost", "capacity"), [(2, 20 + 15, 10), (1, 20, 20)])
def test_output_limit(capex, cost, capacity):
    # A kW saves 4.5 up to 10 kW. Beyond that the first hour's output is spilled, and it saves 1.5.
    result = solve(load([10, 10]), pv(f"availability: [1, 0.5], capex: {capex}, lifetime: 1"))
    assert_plan(result, cost, pv=capacity)


def test_the_cost_of_a_kwh_of_output():
    result = solve(
        gas("existing: 10, fuel_price: 1, efficiency: 0.4, running_cost: 1, incentive: 0.5, sale_price: 0.25")
    )
    assert result.expected_cost == near(10 * (2.5 + 1 - 0.5 - 0.25))


def test_the_weight_of_a_step_multiplies_energy_alone():
    # Five half hours save 7.5 a kW.
    result = solve("time: {step: 30min, weight: 5}", gas("capex: 7, lifetime: 1, max: 4"))
    assert_plan(result, 28 + 6 * 7.5, gas=4)


def test_least_output_runs_a_dear_generator():
    # 40% of the half that is available.
    assert_plan(solve(gas("existing: 10, fuel_price: 5, min_output: 0.4, availability: 0.5")), 2 * 5 + 8 * 3)


def test_least_output_limits_the_size_where_nothing_can_be_exported():
    assert_plan(solve(load([10, 2]), gas("capex: 0.5, lifetime: 1, min_output: 0.5")), 2 + 6 * 3, gas=4)


def test_ramp_calls_for_more_capacity():
    # Going from 0 to 10 kW takes 40 kW. Each costs 0.5 and saves 0.75.
    assert_plan(solve(load([0, 10]), gas("capex: 0.5, lifetime: 1, ramp: 0.25")), 20, gas=40)


def test_ramp_is_cyclic():
    # Output is 0, 4, 4. It could reach 8 in the last hour if it did not have to come back to 0.
    assert_plan(solve(load([0, 10, 10]), gas("existing: 10, ramp: 0.4")), 12 * 3)


def test_ramp_is_by_the_hour():
    assert_plan(solve("time: {step: 30min}", load([0, 10]), gas("existing: 10, ramp: 0.4")), 8 * 0.5 * 3)


def test_penetration_holds_in_every_step_for_the_listed_technologies():
    # PV may give 4 and 2 kW, and gas adds its 1 kW.
    result = solve(
        load([10, 5]), pv("capex: 1, lifetime: 1"), gas("existing: 1"), "limits: {penetration: {share: 0.4, of: [pv]}}"
    )
    assert_plan(result, 4 + 3 * (5 + 2), pv=4)


@pytest.mark.parametrize(("from_grid", "cost", "tonnes"), [(0, 30, 0), (0.2, 36, 0.002), (0.5, 40, 0.01)])
def test_emissions_are_priced_at_the_generator_and_at_the_grid(from_grid, cost, tonnes):
    # At 3 a kg, a kWh of gas costs 1 + 3, and one from the grid 3 + 3 x its rate.
    result = solve(
        f"{{emissions: {{price: 3000}}, grid: {{utility: {{emissions: {from_grid}}}}}}}",
        gas("existing: 10, fuel_price: 1, emissions: 1"),
    )
    assert result.expected_cost == near(cost)
    assert result.expected_emissions_t == pytest.approx(tonnes, abs=1e-7)


def test_a_name_that_reads_as_a_key_of_another_technology():
    catalogue = gas("lifetime: 1, units: {one: {size: 4, cost: 1, count: 1}}")
    assert solve(catalogue, technology("generator", "gas.units", "existing: 2")).expected_cost == near(1 + 4 * 3)


def test_generators_that_min_output_keeps_running_are_named_in_one_notice():
    both = [technology("generator", name, "existing: 4, min_output: 0.5") for name in ("oil", "steam")]
    (notice,) = [each for each in solve(*both).summary["notices"] if "min_load" in each]
    assert notice.startswith("min_output keeps oil and steam running")
