"""The least renewable share and the most emissions, in each year of each scenario."""

import numpy as np
import pytest

from dgplan import api
from dgplan.errors import InfeasibleError, InputError
from tests.small_cases import (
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
    technology,
)

DEAR_PV = pv("capex: 5, lifetime: 1")
DIRTY_GRID = "grid: {utility: {emissions: 1}}"


@both_methods
def test_a_share_buys_what_would_not_pay_and_the_baseline_is_excused(method):
    # 4 kW at 5, and 6 kWh at 3.
    result = solve(DEAR_PV, "limits: {renewable_share: 40%}", method=method)
    assert_plan(result, 38, pv=4)
    assert result.baseline_cost == near(30)
    assert result.summary["energy"]["renewable_share"] == near(0.4)


def test_exported_sun_and_fuel_do_not_count_as_renewable():
    # By night 10 kWh come from the grid or from gas, so 60% needs 2 kWh stored, however much PV is sold.
    layers = load([10, 10]), pv("existing: 50, availability: [1, 0]"), tariff("export: {price: 0.1}")
    more = gas("existing: 10, running_cost: 1"), battery("capex: 7, c_rate: 1, lifetime: 1")
    assert_plan(solve(*layers, *more, "limits: {renewable_share: 60%}"), 14 + 8 - 3.8, battery=2)


def test_load_that_is_shed_is_not_served():
    # 2 kW of PV allow 2 kWh of imports, and the other 6 are lost at 10.
    assert_plan(solve(pv("existing: 2"), "unserved: {price: 10}\nlimits: {renewable_share: 50%}"), 66)


def test_a_heat_pumps_power_is_load():
    pump = technology("converter", "pump", "input: electricity, carrier: heat, efficiency: 3, existing: 30")
    result = solve(DEAR_PV, pump, "loads: {rooms: {power: [30], carrier: heat}}\nlimits: {renewable_share: 50%}")
    assert_plan(result, 80, pv=10)


@both_methods
def test_a_share_of_zero_is_no_limit_even_where_fuel_is_sold(method):
    # Year 1 sells 10 kWh of gas at a gain of 1. Year 2 must make 5 kWh of PV and may burn 5.
    layers = DEAR_PV, gas("existing: 20, running_cost: 1"), tariff("export: {price: 2}")
    limit = "horizon: {years: 2}\nlimits: {renewable_share: {by_year: [0, 50%]}}"
    assert_plan(solve(*layers, limit, method=method), 0 + 30, pv=5)


@both_methods
def test_a_cap_holds_in_each_scenario_at_its_own_emission_rate(method):
    # 4 kg allow 4 kWh or 2. The 8 kW that the dirtier future needs leave 2 kWh to buy in both.
    rates = factor("mix", "scales: grid.utility.emissions", clean=(0.5, 1), dirty=(0.5, 2))
    assert_plan(solve(DEAR_PV, DIRTY_GRID, rates, "limits: {emissions: 4 kg}", method=method), 46, pv=8)


def test_a_factor_may_bring_a_cap_that_the_case_lacks():
    caps = factor("law", "sets: limits.emissions", lax=(0.5, 1), strict=(0.5, 0.003))
    burner = gas("existing: 10, running_cost: 1, emissions: 0.5")
    # The strict law allows 6 kWh of gas, and the clean grid gives the other 4.
    assert_plan(solve(burner, caps), (10 + 18) / 2)


@pytest.mark.parametrize(
    ("limit", "told"),
    [
        (
            "renewable_share: 50%",
            "imports and fuel give 3 kWh more than limits.renewable_share allows.*lower limits.re",
        ),
        ("emissions: 1 kg", "emissions are 0.007 t above limits.emissions.*raise limits.emissions"),
    ],
)
def test_a_limit_out_of_reach_is_named_with_what_is_short(limit, told):
    with pytest.raises(InfeasibleError, match=told) as raised:
        solve(DEAR_PV, pv("max: 2"), DIRTY_GRID, f"limits: {{{limit}}}")
    assert "raise technologies.pv.max" in str(raised.value)


@pytest.mark.parametrize(
    "layer",
    ["limits: {renewable_share: 0.1}", "limits: {emissions: 1}", battery("existing: 1, c_rate: 1, max_cycles: 1")],
)
def test_sampled_hours_have_no_yearly_total_to_limit(layer):
    with pytest.raises(InputError, match=r"cannot be combined with time\.sample"):
        api.validate(case("time: {weight: null, sample: {count: 10}}", layer))


@pytest.mark.parametrize("unserved", ["", "unserved: {price: 1000}"])
@pytest.mark.parametrize("limit", ["renewable_share: 60%", "emissions: 35.04"])
def test_a_limit_that_reduced_time_eases_is_met_on_the_whole_series(limit, unserved):
    # Days of 0.1 and 1.1 average 0.6, on which 10 kW seem to give 60%. Sun above the load is lost, so they give
    # (1 + 10) / 20, and it takes 20 kW.
    days = {"technologies": {"pv": {"availability": np.resize([0.1, 1.1], 364).tolist()}}}
    layers = "time: {step: 24h, weight: null, reduce: {days: 1}}", load(10), pv("capex: 1e5, lifetime: 1"), days
    result = solve(*layers, DIRTY_GRID, unserved, f"limits: {{{limit}}}")
    assert_plan(result, 2e6 + 3 * 35_040, pv=20)
    assert result.summary["full_year"]["expected_cost"] == result.expected_cost
    assert any("found again on the whole series" in notice for notice in result.summary["notices"])
