"""Storage moves 10 kWh from an hour at 1 to an hour at 5."""

import pytest

from tests.small_cases import assert_plan, battery, load, near, pv, solve, tariff, technology
from tests.technologies.examples import FAILS, SAMPLED, boiler, rooms, supporting_voltage

SHIFT = load([0, 10]), tariff("energy: [1, 5]")

SHIFTING = load([10, 10]), tariff("energy: [1, 5]")
CELLS = "capex: 0.1, lifetime: 1, max: 4, charge_efficiency: 0.9, discharge_efficiency: 0.8"
EXAMPLES = [
    (*SHIFTING, tariff("energy: [-1, 5]"), technology("storage", "it", f"{CELLS}, c_rate: 1")),
    (*SHIFTING, technology("storage", "it", f"{CELLS}, c_rate: 2, min_charge: 0.2, self_discharge: 0.01")),
    (*SHIFTING, technology("storage", "it", f"{CELLS}, c_rate: 1, charge_rate: 0.5")),
    (*SHIFTING, technology("storage", "it", f"{CELLS}, c_rate: 0.25, charge_rate: 1")),
    (*SHIFTING, technology("storage", "it", f"{CELLS}, power_capex: 0.1")),
    (*SHIFTING, technology("storage", "it", f"{CELLS}, c_rate: 1, max_cycles: 0.5")),
    (
        *SHIFTING,
        rooms([5, 5]),
        boiler("existing: 20, fuel_price: [1, 5]"),
        technology("storage", "it", f"{CELLS}, c_rate: 1, carrier: heat"),
    ),
    (SAMPLED, technology("storage", "it", f"{CELLS}, c_rate: 0.5, min_charge: 0.2, {FAILS}")),
    (SAMPLED, technology("storage", "it", f"{CELLS}, power_capex: 9000")),
    *((SAMPLED, *layers) for layers in supporting_voltage("storage", f"{CELLS}, c_rate: 1")),
]


@pytest.mark.parametrize(
    ("keys", "capacity", "drawn"),
    [
        ("c_rate: 2", 10, 10),
        ("c_rate: 0.5", 20, 10),
        ("c_rate: 0.25, charge_rate: 1", 40, 10),
        ("c_rate: 1, charge_rate: 0.5", 20, 10),
        ("c_rate: 1, availability: 0.5", 20, 10),
        ("c_rate: 2, min_charge: 0.2", 12.5, 10),
        ("c_rate: 2, self_discharge: 0.2", 12.5, 12.5),
        ("c_rate: 2, charge_efficiency: 0.8", 10, 12.5),
        ("c_rate: 2, discharge_efficiency: 0.8", 12.5, 12.5),
        ("c_rate: 1, charge_efficiency: 0.8, discharge_efficiency: 0.5", 25, 25),  # 25 kW at the bus, for 20 kWh.
    ],
)
def test_each_limit_sets_the_size(keys, capacity, drawn):
    result = solve(*SHIFT, battery(f"capex: 0.25, lifetime: 1, {keys}"))
    assert_plan(result, 0.25 * capacity + drawn, battery=capacity)


def test_storage_balance_follows_the_length_of_a_step():
    # 10 kW for two hours are 20 kWh, and 0.8^2 of what is stored survives the step.
    result = solve(*SHIFT, "time: {step: 2h}", battery("capex: 1, lifetime: 1, c_rate: 1, self_discharge: 0.2"))
    assert_plan(result, 2 * 31.25, battery=31.25)


def test_power_is_sized_apart():
    # 10 kWh at 5 kW. The dear hours come first, so this also needs the series to be cyclic.
    result = solve(
        load([5, 5, 0, 0]),
        tariff("energy: [5, 5, 1, 1]"),
        battery("capex: 1, power_capex: 2, power_maintenance: 0.5, lifetime: 1"),
        method="decomposed",
    )
    assert_plan(result, 10 + 5 * 2.5 + 10, battery=10)
    assert result.plan[0]["power"] == near(5)


def test_existing_power_limits_existing_storage():
    assert_plan(solve(*SHIFT, battery("existing: 10, existing_power: 4")), 4 + 6 * 5)


def test_storage_starts_with_no_free_energy():
    assert_plan(solve(load([10, 10]), battery("existing: 100, c_rate: 1")), 60)


def test_losses_are_not_used_to_burn_energy_at_a_negative_price():
    # Charging 10 kW while giving 5 would take in 5 kWh more.
    result = solve(
        tariff("energy: -1"), battery("existing: 10, c_rate: 1, charge_efficiency: 0.5"), method="decomposed"
    )
    assert_plan(result, -10)


def test_a_negative_price_pays_for_true_cycling_alone():
    # A kWh of capacity draws 1 kWh and gives 0.5 back, so it earns 0.5 for 0.25, until it meets the whole load.
    store = battery("capex: 0.25, lifetime: 1, c_rate: 1, charge_efficiency: 0.5, max: 100")
    assert_plan(solve(load([10, 10]), tariff("energy: -1"), store, method="decomposed"), 5 - 30, battery=20)


def test_off_grid_night_load():
    # 10 kWh at night take 12.5 by day.
    result = solve(
        "{grid: null, tariffs: null}",
        load([0, 10]),
        pv("availability: [0.5, 0], capex: 1, lifetime: 1"),
        battery("capex: 2, c_rate: 2, charge_efficiency: 0.8, lifetime: 1"),
        method="decomposed",
    )
    assert_plan(result, 25 + 20, pv=25, battery=10)
    assert result.baseline_cost is None


def test_each_representative_day_is_cyclic():
    # A day costs 12 + 24, less the 4 kWh that are shifted. July's days cost 240, and no cheaper day can help them.
    result = solve(
        "time: {steps: 8760, reduce: monthly_days}",
        load(1),
        tariff("energy: [{price: 1}, {price: 2, hours: 12:00-24:00}, {price: 10, months: jul}]"),
        battery("existing: 4, c_rate: 1"),
    )
    assert_plan(result, 334 * 32 + 31 * 240)
