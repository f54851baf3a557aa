"""Heat pumps, chillers and heaters. Electricity costs 3 a kWh, and the lights take 10 kW."""

import pytest

from dgplan import api
from dgplan.errors import InfeasibleError, InputError
from tests.small_cases import (
    FEEDER,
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
from tests.technologies.examples import FAILS, SAMPLED, boiler, four_weeks, rooms

BUYING = "capex: 0.1, lifetime: 1, max: 8"
HEATED = rooms([12]), boiler("existing: 50, fuel_price: 2")
ON_FEEDER = FEEDER, "loads: {rooms: {bus: b}}", boiler("buses: [b]")
LINDISTFLOW = "network: {flow: lindistflow, lines: {ab: {r: 1, x: 1}}}"
EXAMPLES = [
    (*HEATED, technology("converter", "it", f"carrier: heat, efficiency: 4, {BUYING}")),
    (*HEATED, technology("converter", "it", f"input: heat, efficiency: 0.8, {BUYING}")),
    (*HEATED, SAMPLED, technology("converter", "it", f"carrier: heat, efficiency: 4, {BUYING}, {FAILS}")),
    (
        *HEATED,
        *ON_FEEDER,
        LINDISTFLOW,
        technology("converter", "it", f"carrier: heat, efficiency: 4, buses: [b], power_factor: 0.8, {BUYING}"),
    ),
]


def pump(keys):
    return technology("converter", "pump", f"carrier: heat, {keys}")


def test_it_runs_in_the_steps_in_which_it_beats_the_boiler():
    # Its heat costs 0.75 and then 3, and the boiler's 2. A kW saves 1.25 in the first hour.
    layers = load([10, 10]), rooms([12, 12]), pump("efficiency: [4, 1], capex: 1, lifetime: 1")
    result = solve(*HEATED, *layers)
    assert_plan(result, 60 + 12 + 12 * 0.75 + 12 * 2, pump=12)
    assert result.capacity_units["pump"] == "kW heat"
    assert result.data["carrier_input"].sel(inlet="pump@site:electricity").values[0] == near([3, 0])
    assert result.data["demand"].values.ravel() == near([10, 10])
    assert "output" not in result.data


def test_availability_and_running_cost_are_of_its_output():
    result = solve(rooms([12]), pump("efficiency: 4, availability: 0.5, running_cost: 0.5, capex: 1, lifetime: 1"))
    assert_plan(result, 30 + 24 + 9 + 6, pump=24)


def test_its_power_sets_the_billed_peak():
    # A kW of heat adds 0.25 kW to the first hour's peak, at 8: it pays only below the lights' own peak, up to 8 kW.
    layers = load([8, 10]), rooms([12, 0]), tariff("demand: [{price: 8}]")
    billed = solve(*HEATED, *layers, pump("efficiency: 4, existing: 12"))
    assert billed.data["imported"].values.ravel() == near([10, 10])


def test_its_power_counts_against_an_import_limit():
    result = solve(*HEATED, "grid: {utility: {import_limit: 11}}", pump("efficiency: 4, existing: 12"))
    assert result.expected_cost == near(33 + 8 * 2)


def test_its_power_loads_a_line_and_the_ac_check():
    result = solve(
        *HEATED, *ON_FEEDER, "network: {lines: {ab: {rating: 11}}}", pump("efficiency: 4, existing: 12, buses: [b]")
    )
    assert result.expected_cost == near(33 + 8 * 2)
    assert result.ac["highest_loading"] == pytest.approx(1, abs=0.001)


def test_its_reactive_power_lowers_the_voltage():
    # The squared voltage falls by 2 (P + Q) / 1000, so P + Q may reach 13.5: the lights, 2 kW and 1.5 kvar.
    limits = f"network: {{voltage_limits: [{(1 - 0.027) ** 0.5}, 1.1]}}"
    lagging = pump("efficiency: 4, existing: 12, buses: [b], power_factor: 0.8")
    result = solve(*HEATED, *ON_FEEDER, LINDISTFLOW, limits, lagging)
    assert result.expected_cost == near(36 + 4 * 2)
    assert result.data["reactive_flow"].values.ravel() == near([1.5])
    assert result.data["ac_peak_flow"].values == pytest.approx([(12**2 + 1.5**2) ** 0.5], rel=0.02)


def test_a_stated_outage_sizes_the_battery_for_it_too():
    outage = "grid: {utility: {outages: [{start: 2017-01-01 01:00, hours: 1}]}}"
    layers = load([10, 10]), rooms([12, 12]), outage, pump("efficiency: 4, existing: 12")
    assert_plan(solve(*layers, battery("capex: 1, lifetime: 1, c_rate: 1")), 26 * 3 + 13, battery=13)
    with pytest.raises(InfeasibleError, match=r"step 2.*13 kW short"):
        solve(*layers)


def test_an_absorption_chiller_runs_on_heat_that_would_be_dumped():
    # The engine gives the lights' 10 kW from 20 kW of fuel, and 8 kW of heat with it. That makes 4 kW of the 6 of cold.
    layers = (
        "loads: {servers: {power: [6], carrier: cold}}",
        gas("existing: 10, efficiency: 0.5, fuel_price: 1, by_products: {heat: 0.4}"),
        technology("converter", "absorber", "input: heat, carrier: cold, efficiency: 0.5, capex: 0.1, lifetime: 1"),
        technology("converter", "chiller", "carrier: cold, efficiency: 2, existing: 6"),
    )
    assert_plan(solve(*layers), 20 + 0.4 + 3, absorber=4)


def test_hydrogen_carries_power_from_one_hour_to_another():
    layers = (
        load([0, 10]),
        tariff("energy: [1, 9]"),
        technology("converter", "electrolyser", "carrier: hydrogen, efficiency: 50%, existing: 50"),
        technology("storage", "tank", "carrier: hydrogen, existing: 50, c_rate: 1"),
        technology("converter", "cell", "input: hydrogen, efficiency: 50%, capex: 1, lifetime: 1"),
    )
    result = solve(*layers)
    assert_plan(result, 40 + 10, cell=10)
    assert result.data["output"].sel(site="cell@site").values[0] == near([0, 10])


@both_methods
@pytest.mark.parametrize(("objective", "cost", "bought"), [("expected", 30 + 18, {}), ("cvar", 30 + 21, {"pump": 12})])
def test_it_hedges_the_price_of_gas(method, objective, cost, bought):
    # A kW costs 1. Its heat costs 0.75, and the boiler's 0.5 or 2.5: it saves 0.875 on average, and 1.75 at worst.
    prices = factor("gas", "sets: technologies.boiler.fuel_price", low=(0.5, 0.5), high=(0.5, 2.5))
    risk = f"risk: {{alpha: 0.5, objective: {{{objective}: 1}}}}"
    result = solve(*HEATED, prices, risk, pump("efficiency: 4, capex: 1, lifetime: 1"), method=method)
    assert result.objective == near(cost)
    assert {row["technology"]: row["capacity"] for row in result.plan} == near(bought)


def test_a_factor_moves_its_efficiency():
    spread = factor("cop", "scales: technologies.pump.efficiency", poor=(0.5, 0.5), good=(0.5, 1))
    result = solve(*HEATED, spread, pump("efficiency: 4, existing: 12"))
    assert result.expected_cost == near(30 + (18 + 9) / 2)


@pytest.mark.parametrize(
    ("layer", "found"),
    [
        (technology("converter", "pump", "existing: 1"), "pump.carrier: it would turn electricity into electricity"),
        (pump("efficiency: 0"), "pump.efficiency: 0 is out of range"),
        (pump("input: electrcity"), "pump.input: .* Did you mean 'electricity'"),
        (pump("input: steam"), "pump.input: nothing supplies the carrier 'steam'"),
        (pump("power_factor: 0.9"), "pump.power_factor: reactive power is only modelled"),
    ],
)
def test_bad_keys(layer, found):
    with pytest.raises(InputError, match=found):
        api.load(case(*HEATED, layer))


def test_a_percentage_without_its_sign_gets_a_notice():
    assert any("write 95%" in each for each in solve(*HEATED, pump("efficiency: 95, existing: 1")).notices)


def test_a_cold_hour_that_reduction_hid_is_mended():
    # The load is level, and the pump gives half of its rating in one hour.
    it = pump(f"capex: 1, lifetime: 1, availability: {four_weeks(1, h250=0.5)}")
    result = solve(load(10), rooms(5), it, "time: {reduce: monthly_days}")
    assert result.plan[0]["capacity"] == near(10)
    assert result.full_year["kept"] == ["2017-01-11"]


def test_the_billed_peak_of_an_existing_heat_pump_is_kept():
    # The peak of imports is in neither the hour of most light nor that of most heat.
    it = pump(f"existing: 20, efficiency: {four_weeks(4, h400=1)}")
    layers = load(four_weeks(10, h30=12)), rooms(four_weeks(8, h250=9)), it, "tariffs: {t: {demand: [{price: 50}]}}"
    reduced = api.evaluate(case(*layers, "time: {reduce: monthly_days}"), [])
    assert reduced.data["imported"].values.max() == near(18)


def test_a_peak_that_the_dispatch_chooses_is_mended_once():
    # Each day has one hour of heat, of 4 to 31 kW. A kW of peak costs 12 x 1.75, and a kWh from the pump saves 2. So it
    # serves all but the 10 highest days, and mean days put it lower.
    heat = rooms(four_weeks(0, **{f"h{24 * day}": 4 + day for day in range(28)}))
    layers = (
        load(0),
        heat,
        boiler("existing: 40, fuel_price: 5"),
        pump("existing: 40"),
        tariff("demand: [{price: 1.75}]"),
    )
    result = solve(*layers, "time: {reduce: monthly_days}")
    assert 0 < len(result.full_year["kept"]) <= 4
    assert result.full_year["unmended"] == []


def test_a_peak_that_the_boiler_is_too_dear_to_shave_is_mended_to_the_end():
    # Five days need more heat, and are kept first, but their imports are limited. The 20 kW come on 11 January.
    cold = {f"h{25 * day}": 30 for day in range(1, 5)}
    limit = f"grid: {{utility: {{import_limit: {four_weeks(99, h0=12, **dict.fromkeys(cold, 13))}}}}}"
    layers = load(10), rooms(four_weeks(0, h0=31, h250=10, **cold)), limit, tariff("demand: [{price: 1}]")
    result = solve(
        *layers, boiler("existing: 40, fuel_price: 20"), pump("existing: 40"), "time: {reduce: monthly_days}"
    )
    assert result.data["imported"].values.max() == near(20)


@both_methods
def test_an_unforeseen_outage_must_carry_its_power(method):
    # Two hours of the lights and of 12 kW of heat, half of which the boiler can give.
    layers = load([10, 10]), rooms([12, 12]), boiler("existing: 6, fuel_price: 9"), pump("efficiency: 4, existing: 12")
    result = solve(*layers, "resilience: {hours: 2}", battery("capex: 1, lifetime: 1, c_rate: 1"), method=method)
    assert_plan(result, 26 * 3 + 23, battery=23)


def test_its_power_is_load_in_the_energy_figures_and_the_renewable_share():
    # Half of the 13 kW must be renewable. Solar heat that is curtailed is no electricity.
    solar = technology("renewable", "solar", "carrier: heat, existing: 5, running_cost: 99")
    layers = rooms([12]), pump("efficiency: 4, existing: 12"), solar, pv("capex: 4, lifetime: 1")
    result = solve(*layers, "limits: {renewable_share: 0.5}")
    assert_plan(result, 6.5 * 7, pv=6.5)
    energy = result.energy
    assert [energy[name] for name in ("load_kwh", "renewable_share", "curtailed_kwh")] == near([13, 0.5, 0])
    assert energy["carriers"]["heat"] == near({"load_kwh": 12, "served_kwh": 12, "dumped_kwh": 0})
    assert energy["technologies"]["pump"] == near({"output_kwh": 12, "input_kwh": 3})
    assert result.finance["lcoe"] == near(6.5 * 7 / 13)
