"""The energy figures, on years of a few hours."""

from dgplan import api
from tests.small_cases import FEEDER, battery, case, factor, gas, load, near, pv, solve, tariff


def figures(result, *names):
    return [result.energy[name] for name in names]


def test_a_generator_that_exports_takes_nothing_from_self_consumption():
    # By day 4 kW of PV and 6 from the grid. At night 15 kW of gas, of which 5 are sold. Each hour counts twice.
    result = solve(
        load("[10, 10]"),
        "time: {weight: 2}",
        tariff("energy: [0.1, 3], export: {price: [0, 2]}"),
        pv("existing: 4, availability: [1, 0]"),
        gas("existing: 15, fuel_price: 0.25, efficiency: 0.25"),
    )
    assert figures(result, "load_kwh", "import_kwh", "export_kwh", "fuelled_kwh") == near([40, 12, 10, 30])
    assert figures(result, "renewable_share", "self_sufficiency", "self_consumption") == near([0, 0.7, 1])
    assert result.energy["technologies"]["gas"] == near({"output_kwh": 30, "fuel_kwh": 120, "running_hours": 2})


def test_sun_that_is_sold_from_a_battery_is_exported_and_charging_is_no_load():
    # Of 30 kWh of sun, 10 are used and 20 stored. At night the load takes 10 of those, and 10 are sold.
    result = solve(
        load("[10, 10]"),
        tariff("energy: 3, export: {price: [0, 1]}"),
        pv("existing: 30, availability: [1, 0]"),
        battery("existing: 40, c_rate: 1"),
    )
    assert figures(result, "load_kwh", "export_kwh", "self_consumption") == near([20, 10, 2 / 3])
    assert result.energy["technologies"]["battery"] == near({"output_kwh": 20, "cycles": 0.5, "charge_kwh": 20})


def test_shares_are_of_the_load_that_is_served():
    result = solve("grid: {utility: {import_limit: 3}}\nunserved: {price: 9}", pv("existing: 1"))
    assert figures(result, "load_kwh", "served_kwh", "renewable_share") == near([10, 4, 0.25])


def test_a_share_of_nothing_is_null():
    assert figures(solve(load("[0]")), "renewable_share", "self_sufficiency", "self_consumption") == [None] * 3


def test_a_meter_behind_the_connection_is_not_counted_again():
    metered = "grid: {utility: {tariff: null}}\nmeters: {home: {buses: [b], tariff: t}}"
    assert solve(FEEDER, metered, pv("existing: 4, buses: [b]")).energy["import_kwh"] == near(6)


def test_a_signed_loads_surplus_is_renewable():
    signed = "loads: {site: {power: [10, -8], signed: true}}\ngrid: {utility: {export_limit: 6}}"
    result = solve(signed, tariff("export: {price: 1}"))
    assert figures(result, "load_kwh", "renewable_kwh", "curtailed_kwh", "self_consumption") == near([10, 6, 2, 0])


def test_each_year_has_the_mean_of_its_futures():
    # The load is 10 or 30, and the PV gives 8 and then 4.
    demand = factor("demand", "scales: loads.site.power", low=(0.75, 1), high=(0.25, 3))
    result = solve("horizon: {years: 2}", demand, pv("existing: 8, degradation: 0.5"))
    assert figures(result, "load_kwh", "renewable_share") == near([15, 8 / 15])
    assert result.data["energy_figure"].sel(plan="plan", energy_item="import_kwh").values == near([7, 11])


def test_sampled_hours_stand_for_a_year():
    result = api.solve(case("time: {weight: null, sample: {count: 20}}", load(10), pv("existing: 4")))
    assert figures(result, "load_kwh", "import_kwh") == near([87600, 52560])


def test_a_baseline_that_cannot_run_has_none():
    result = solve("grid: null\ntariffs: null", gas("capex: 1, lifetime: 1"))
    assert result.baseline["energy"] is None
    assert result.energy["fuelled_kwh"] == near(10)
