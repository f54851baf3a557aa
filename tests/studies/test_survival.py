"""Plans judged in outages, on cases that can be followed by hand. Stores are full, since nothing pays to empty them."""

from unittest.mock import patch

import pytest

from dgplan import api
from dgplan.errors import InputError
from dgplan.reporting.tables.survival import survival_table
from dgplan.technologies.base.registry import KINDS
from dgplan.technologies.base.technology import Technology
from tests.small_cases import EXACT, FEEDER, battery, case, factor, gas, load, pv, solve, technology

CRITICAL = "loads: {site: {critical: 100%}}"
DEAR = "fuel_price: 9"


def judged(*layers, plan=()):
    """Judge a plan, and spare the baseline, which would mostly be the same again."""
    with patch("dgplan.studies.survival._has_plant", return_value=False):
        return api.evaluate(case(CRITICAL, *layers), list(plan), **EXACT).resilience


def test_a_kind_that_is_sized_for_outages_is_also_judged_in_them():
    for kind in KINDS.values():
        assert (kind.islanded is Technology.islanded) == (kind.standby is Technology.standby), kind


def test_only_the_critical_share_is_carried_from_above_the_least_charge():
    # 100 kWh x 80% x 90% deliver 72, which is 14 whole hours at 5 kW.
    store = battery("existing: 100, c_rate: 1, min_charge: 20%, discharge_efficiency: 90%")
    block = judged(store, "loads: {site: {critical: 50%}}")
    assert (block["least_hours"], block["mean_hours"], block["hours"], block["probability"]) == (14, 14, None, None)
    assert (block["survival"]["14"], block["survival"]["15"]) == (1, 0)


def test_the_worst_start_is_named():
    # Steps take 60, 30, 30 and 60 kWh. From 18:00, 100 kWh last one step, and from 00:00, 06:00 and 12:00 two.
    block = judged("time: {step: 6h}", load([10, 5, 5, 10]), battery("existing: 100, c_rate: 1"))
    assert block["worst"] == {"start": "2017-01-01 18:00", "year": 1, "scenario": "base", "hours": 6}
    assert block["mean_hours"] == 10.5
    assert block["by_month_and_hour"]["jan"][::6] == [12, 12, 12, 6]


def test_every_year_and_scenario_counts():
    # 100 and then 50 kWh carry 10 kW for 10 and 5 hours, and 25 kW for 4 and 2.
    growth = factor("size", "scales: loads.site.power", small=(0.75, 1), large=(0.25, 2.5))
    block = judged("horizon: {years: 2}", battery("existing: 100, c_rate: 1, degradation: 50%"), growth)
    assert block["worst"] | {"start": ""} == {"start": "", "year": 2, "scenario": "size=large", "hours": 2}
    assert block["mean_hours"] == pytest.approx(0.75 * 7.5 + 0.25 * 3)
    assert block["survival"]["5"] == pytest.approx(0.75)


@pytest.mark.parametrize("time", ["{}", "time: {reduce: monthly_days}"])
def test_the_baseline_is_judged_where_it_has_plant(time):
    # Today's 240 kWh are kept full, though the baseline has no duty, and carry 10 kW for a day.
    store = battery("existing: 240, capex: 1, lifetime: 1, c_rate: 1")
    result = solve("time: {step: 12h}", time, load([10] * 4), store, "resilience: {hours: 48}")
    today = result.baseline["resilience"]
    assert (result.resilience["least_hours"], today["least_hours"], today["is_met"]) == (48, 24, False)
    assert ("At worst when buying nothing", "24 h") in map(tuple, survival_table(result).rows)


def test_what_never_runs_out_is_followed_for_a_year():
    block = judged(gas(f"existing: 10, {DEAR}"))
    assert block["least_hours"] == block["followed_hours"] == 8760


def test_fuel_is_not_burnt_while_the_sun_could_do_the_work():
    # Each dark hour takes 10 kWh: 6 from the store, which the sun refills, and 4 from the tank, which gives 20.
    # Burning fuel first would empty the tank in two dark hours.
    plant = gas(f"existing: 10, {DEAR}, efficiency: 40%, fuel_store: 50"), pv("existing: 30, availability: [1, 0]")
    block = judged(load([10, 10]), *plant, battery("existing: 6, c_rate: 1"))
    assert (block["least_hours"], block["mean_hours"]) == (10, 10.5)


def test_a_generator_that_is_on_or_off_burns_its_idle_fuel():
    # At its least load of 15 kW, an hour takes 15 / 50% + 30 x 0.2 = 36 kWh of the 200, and a store would let it rest.
    diesel = gas(f"existing: 30, {DEAR}, efficiency: 50%, min_load: 50%, no_load_fuel: 0.2, fuel_store: 200")
    assert judged(diesel)["least_hours"] == 5
    # The store alone lasts 4 hours, and the generator alone 5.
    assert judged(diesel, battery("existing: 40, c_rate: 1"))["least_hours"] >= 9


def test_a_line_holds_back_the_sun_and_not_the_store():
    # 6 of the 10 kW come down the line, so 12 kWh last three hours.
    network = "network: {lines: {ab: {rating: 6}}}\ngrid: {utility: {bus: b}}"
    assert judged(FEEDER, network, pv("buses: [a], existing: 50"), NEAR_STORE)["least_hours"] == 3


def test_a_strong_store_is_refilled_from_a_weak_one():
    # The peak needs 8 kW of the strong store, which the weak one makes good in the two idle hours, 4 kWh at a time.
    weak = technology("storage", "weak", "existing: 40, c_rate: 0.1")
    block = judged(load([12, 0, 0]), battery("existing: 8, c_rate: 1"), weak)
    assert (block["least_hours"], block["mean_hours"], block["mean_hours_at_most"]) == (12, 13, None)


FAR_STORE = battery("buses: [a], existing: 100, c_rate: 1")
NEAR_STORE = technology("storage", "near", "buses: [b], existing: 12, c_rate: 1")
LOOP = "network: {lines: {ab: {rating: 4}, ac: {from: a, to: c, x: 1}, cb: {from: c, to: b, x: 1}}}"
VOLTAGES = "network: {flow: lindistflow, voltage_limits: [0.99, 1], lines: {ab: {r: 1.65833, x: 0}}}"
UPGRADE = technology("reinforcement", "upgrade", "of: ab, existing: 2")


@pytest.mark.parametrize(
    ("layers", "hours"),
    [
        # The line gives 6 of the 10 kW, so the near store lasts 12 / 4 hours.
        (("network: {lines: {ab: {rating: 6}}}",), 3),
        (("network: {lines: {ab: {rating: 6}}}", UPGRADE), 6),
        # Two thirds of what is sent takes the direct line, so 6 kW can be sent.
        ((LOOP,), 3),
        # 1 - 0.99^2 = 2 x 1.65833 ohm x 6 kW / 1000.
        ((VOLTAGES,), 3),
    ],
)
def test_lines_keep_their_limits(layers, hours):
    grid_at_the_load = "grid: {utility: {bus: b}}"
    assert judged(FEEDER, grid_at_the_load, FAR_STORE, NEAR_STORE, *layers)["least_hours"] == hours


@pytest.mark.parametrize(("power_factor", "rating", "hours"), [(1, 99, 0), (0.8, 12, 0), (0.8, 13, 10)])
def test_the_reactive_load_is_carried_too(power_factor, rating, hours):
    network = f"network: {{flow: lindistflow, lines: {{ab: {{rating: {rating}}}}}}}\ngrid: {{utility: {{bus: b}}}}"
    lagging = "loads: {site: {power_factor: 0.8}}"
    block = judged(FEEDER, network, lagging, FAR_STORE, battery(f"power_factor: {power_factor}"))
    assert block["least_hours"] == hours


def test_a_heat_pump_draws_on_the_battery():
    # Half of 30 kW of heat is critical. The boiler gives 3, and the other 12 take 4 kW beside the 10.
    heat = "loads: {rooms: {carrier: heat, power: 30, critical: 50%}}"
    pump = technology("converter", "pump", "carrier: heat, efficiency: 3, existing: 30")
    boiler = technology("generator", "boiler", "carrier: heat, existing: 3")
    assert judged(heat, pump, boiler, battery("existing: 100, c_rate: 1"))["least_hours"] == 7


FAILING = f"{DEAR}, lifetime: 5, backup: {{start_probability: 90%, failure_rate: 1%}}"
WORKS = 0.9 * 0.99**4


@pytest.mark.parametrize(
    ("keys", "row", "chance"),
    [
        ("capex: 1", {"capacity": 20}, WORKS),
        ("units: {u: {size: 10, cost: 1}}", {"unit": "u", "count": 2}, 1 - (1 - WORKS) ** 2),
        ("units: {u: {size: 5, cost: 1}}", {"unit": "u", "count": 3}, WORKS**3 + 3 * WORKS**2 * (1 - WORKS)),
        ("existing: 6, units: {u: {size: 4, cost: 1}}", {"unit": "u", "count": 2}, WORKS * (1 - (1 - WORKS) ** 2)),
    ],
)
def test_each_unit_fails_by_itself(keys, row, chance):
    plan = [{"technology": "gas", "year": 1, **row}]
    block = judged(gas(f"{FAILING}, {keys}"), "resilience: {hours: 4}", plan=plan)
    assert block["probability"] == block["survival"]["4"] == pytest.approx(chance)
    assert (block["probability_if_none_fail"], block["failures_sampled"]) == (1, False)


def test_a_factor_moves_the_chance_of_starting():
    upkeep = factor("upkeep", "sets: technologies.gas.backup.start_probability", good=(0.5, 1), poor=(0.5, 0.6))
    block = judged(gas(f"existing: 10, {DEAR}, backup: {{}}"), "resilience: {hours: 4}", upkeep)
    assert block["probability"] == pytest.approx(0.8)


def test_backup_says_where_it_can_do_nothing():
    failing = gas("existing: 10, backup: {failure_rate: 1%}")
    assert any("gas.backup has no effect" in notice for notice in solve(failing).notices)
    with pytest.raises(InputError, match="backup"):
        solve(failing, "time: {weight: null, sample: {count: 5}}", load(10))


def test_stated_outages_are_said_to_be_foreseen():
    result = solve(gas("existing: 10"), "grid: {utility: {outages: [{start: 2017-01-01, hours: 1}]}}")
    assert "resilience" not in result.summary
    assert any("foreseen" in notice and "resilience" in notice for notice in result.notices)
