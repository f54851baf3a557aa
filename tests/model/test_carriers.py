"""Heat beside electricity. The lights take 10 kW at 3 a kWh, unless a test says otherwise."""

import pytest

from dgplan import api
from dgplan.errors import InfeasibleError
from tests.report_pages import Page
from tests.small_cases import FEEDER, assert_plan, both_methods, case, factor, gas, load, near, solve, technology
from tests.technologies.examples import SAMPLED, boiler, four_weeks, rooms

CHP = "efficiency: 0.4, fuel_price: 1, by_products: {heat: 0.4}"
TANK = technology("storage", "tank", "carrier: heat, c_rate: 1, capex: 0.1, lifetime: 1")
SOLAR = technology("renewable", "solar", "carrier: heat, existing: 4, availability: [1, 0]")


def test_each_carrier_has_its_own_supply():
    # The boiler is cheaper than the grid, and cannot serve the lights.
    result = solve(rooms([5]), boiler("capex: 0.1, lifetime: 1, fuel_price: 0.8, efficiency: 0.8"))
    assert_plan(result, 30 + 0.5 + 5, boiler=5)
    assert result.data["demand"].values.ravel() == near([10])
    assert result.data["carrier_demand"].sel(carrier_bus="heat@site").values[0] == near([5])


def test_a_shortage_names_its_carrier_and_bus():
    with pytest.raises(InfeasibleError, match="supply is 3 kW of heat short at bus b"):
        solve(FEEDER, rooms([5]), "loads: {rooms: {bus: b}}", boiler("existing: 2, buses: [a, b]"))


def test_a_boiler_cannot_dump_its_least_output():
    with pytest.raises(InfeasibleError, match=r"5 kW of heat must be produced.*boiler\.min_output"):
        solve(rooms([5]), boiler("existing: 20, min_output: 0.5"))


@both_methods
@pytest.mark.parametrize(("capex", "cost", "size", "dumped"), [(1, 4 * 3.5 + 6 * 3, 4, 0), (0.25, 10 * 2.75, 10, 6)])
def test_a_by_product_displaces_the_boiler_and_the_rest_is_dumped(method, capex, cost, size, dumped):
    # A kW costs 2.5 in fuel. It saves 3 of power, and 2 of heat up to 4 kW.
    layers = rooms([4]), boiler("existing: 9, fuel_price: 2"), gas(f"{CHP}, capex: {capex}, lifetime: 1")
    result = solve(*layers, method=method)
    assert_plan(result, cost, gas=size)
    assert result.data["carrier_output"].sel(outlet="gas@site:heat").values[0] == near([size])
    assert result.data["dumped"].values.ravel() == near([dumped])


def test_years_that_differ_in_efficiency_differ_in_their_by_products():
    # 10 kW burn 25 and then 20, which give 10 and then 8 of the 12 kW of heat.
    better = gas("efficiency: {by_year: [0.4, 0.5]}")
    layers = rooms([12]), boiler("existing: 9, fuel_price: 0.5"), gas(f"{CHP}, existing: 10"), better
    assert solve("horizon: {years: 2, discount_rate: 0}", *layers).expected_cost == near(25 + 1 + 20 + 2)


def test_a_factor_moves_a_by_product():
    spread = factor("recovery", "scales: technologies.gas.by_products.heat", poor=(0.5, 0.5), good=(0.5, 1))
    result = solve(rooms([12]), boiler("existing: 9, fuel_price: 0.5"), gas(f"{CHP}, existing: 10"), spread)
    assert result.expected_cost == near(25 + (3.5 + 1) / 2)


def test_by_products_that_nothing_takes_or_that_pass_the_fuel_get_notices():
    notices = " ".join(solve(gas("existing: 10, by_products: {heat: 0.45}")).notices)
    assert "all of it is dumped" in notices
    assert "gas gives up to 1.45 kWh from a kWh of fuel" in notices


def test_solar_heat_is_stored_for_the_night(tmp_path):
    layers = load([10, 10]), rooms([0, 6]), boiler("existing: 9, fuel_price: 2"), SOLAR, TANK
    result = solve(*layers)
    assert_plan(result, 60 + 0.4 + 2 * 2, tank=4)
    assert result.capacity_units["tank"] == "kWh heat"
    assert result.data["carrier_level"].sel(carrier_store="tank@site").values[0] == near([4, 0])
    assert not {"output", "charge", "level"} & set(result.data)
    api.save_result(result, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "dispatch" in Page(page).charts
    assert "Heat (kW)" in page
    assert api.evaluate(case(*layers), tmp_path).expected_cost == near(64.4)


@pytest.mark.parametrize(("sources", "stored"), [("solar", 4), ("gas", 1), ("[solar, gas]", 5)])
def test_a_store_of_heat_charges_from_the_heat_of_its_sources(sources, stored):
    # The boiler is free in the first hour, when the engine gives 1 kW of each carrier for nothing.
    engine = gas("existing: 1, efficiency: 0.4, by_products: {heat: 0.4}, availability: [1, 0]")
    layers = load([10, 10]), rooms([0, 6]), boiler("existing: 9, fuel_price: [0, 2]"), SOLAR, engine, TANK
    result = solve(*layers, technology("storage", "tank", f"charge_from: {sources}"))
    assert_plan(result, 57 + 0.1 * stored + 2 * (6 - stored), tank=stored)


@pytest.mark.parametrize(
    ("unserved", "cost", "kwh"),
    [("{price: 7}", 30 + 4 + 21, 3), ("{price: 7, carriers: {heat: 1}}", 30 + 5, 5), ("last_resort", 30 + 4, 3)],
)
def test_heat_may_be_shed(unserved, cost, kwh):
    result = solve(rooms([5]), boiler("existing: 2, fuel_price: 2"), f"unserved: {unserved}")
    assert (result.expected_cost, result.expected_unserved_kwh) == near((cost, kwh))
    assert result.data["carrier_shed"].values.ravel() == near([kwh])
    assert result.data["shed"].values.ravel() == near([0])


def test_tax_leaves_the_price_of_lost_heat_alone():
    # Fuel and power are halved in year 2, where the boiler's 1 then beats shedding at 1.5.
    taxed = "horizon: {years: 2, discount_rate: 0}\nfinance: {tax_rate: {by_year: [0, 0.5]}}"
    layers = rooms([5]), boiler("existing: 2, fuel_price: 2"), "unserved: {price: 0, carriers: {heat: 1.5}}"
    assert solve(*layers, load([0]), taxed).expected_cost == near(7.5 + 2 + 4.5)


def test_penetration_and_prices_that_follow_the_load_count_electricity_alone():
    following = "series: {p: {follows_load: {coefficients: [0, 3], reference: 10}}}\ntariffs: {t: {energy: p}}"
    limit = "limits: {penetration: {share: 0.5, of: gas}}"
    assert solve(rooms([90]), boiler("existing: 90"), gas("existing: 10"), following, limit).expected_cost == near(15)


def test_sampled_hours_balance_heat_too():
    result = solve(SAMPLED, rooms(5), boiler("existing: 9, fuel_price: 2"), "unserved: {price: 9}")
    assert result.expected_cost == near(8760 * 40)


@pytest.mark.parametrize("reduce", ["monthly_days", "{days: 4}", "{snapshots: 4}"])
def test_time_reduction_keeps_the_peak_of_heat(reduce):
    layers = load(four_weeks(100, h30=900)), rooms(four_weeks(5, h250=20)), f"time: {{reduce: {reduce}}}"
    result = solve(*layers, boiler("capex: 1, lifetime: 1"))
    assert result.plan[0]["capacity"] == near(20)
    assert result.full_year["kept"] == []
