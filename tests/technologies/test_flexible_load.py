import numpy as np
import pytest

from dgplan import api
from dgplan.errors import InfeasibleError, InputError
from dgplan.reporting.charts import operation
from dgplan.reporting.tables.view import View
from tests.small_cases import (
    EXACT,
    FEEDER,
    assert_plan,
    battery,
    both_methods,
    bought,
    case,
    factor,
    load,
    near,
    solve,
    tariff,
    technology,
)


def vans(keys):
    return technology("flexible_load", "it", keys)


NIGHTS = "time: {step: 6h}", load(0), tariff("energy: [1, 0.5, 3, 2]"), vans("energy: 60, hours: 18:00-06:00")
"""One day. A kWh costs 2 in the evening, and 1 after midnight."""
DEPOT = (*NIGHTS, vans("capex: 3, lifetime: 1"))
WEEK = "time: {step: 6h, start: 2024-01-01, steps: 28}"
"""From a Monday."""
BOILER = technology("generator", "boiler", "carrier: heat, existing: 3, fuel_price: 1")
HOT_WATER = (*DEPOT, vans("carrier: heat"), BOILER, "unserved: {price: 50, carriers: {heat: 4}}")
EXAMPLES = [
    HOT_WATER,
    (*DEPOT, vans("max: 7")),
    (*DEPOT, vans("hours: 20:00-04:00, max: 8"), "unserved: {price: [9, 1, 9, 8]}\ngrid: {utility: {import_limit: 2}}"),
]


def intake(result):
    return result.data["intake"].values[0, 0]


def baseline_intake(*layers):
    """Read the baseline's kWh in each step from its cost, at prices that are powers of 100."""
    cost = round(solve(*layers, tariff("energy: [1, 100, 1e4, 1e6]")).baseline_cost)
    return [cost // 100**step % 100 for step in range(4)]


def test_a_larger_charger_moves_the_energy_to_the_cheap_hours():
    # Each kW beyond 5 costs 3 and moves 6 kWh from the price of 2 to that of 1. The baseline has 5 kW.
    result = solve(*DEPOT)
    assert_plan(result, 10 * 3 + 60, it=10)
    assert intake(result) == near([10, 0, 0, 0])
    assert result.baseline_cost == near(5 * 3 + 30 * 2 + 30 * 1)
    assert result.summary["energy"]["load_kwh"] == near(60)
    assert result.summary["finance"]["lcoe"] == near(90 / 60)


def test_a_step_that_the_window_cuts_takes_only_its_share():
    # 10 kW give 20 kWh before 02:00, and the other 40 kWh fall in the evening.
    result = solve(*NIGHTS, vans("existing: 10, hours: 18:00-02:00"))
    assert intake(result) * 6 == near([20, 0, 0, 40])


def test_a_window_over_midnight_belongs_to_the_day_on_which_it_opens_and_wraps():
    prices = tariff("energy: [{price: 2}, {price: 1, hours: 00:00-06:00}]")
    result = solve(*NIGHTS, WEEK, prices, vans("existing: 10, days: [fri, sun]"))
    assert np.flatnonzero(intake(result) > 1).tolist() == [0, 5 * 4]


def test_energy_cannot_move_between_days():
    prices = tariff("energy: [{price: 2}, {price: 1, days: wed}]")
    assert solve(*NIGHTS, WEEK, prices, vans("existing: 99, hours: null")).expected_cost == near(60 * (6 * 2 + 1))


def test_it_counts_in_demand_charges_and_on_lines():
    # Each kW over the even 5 saves 6, and adds 12 x 1 to the year's demand charges.
    assert_plan(solve(*DEPOT, tariff("demand: [{price: 1}]")), 5 * 3 + 90 + 12 * 5, it=5)
    thin = FEEDER, "network: {lines: {ab: {rating: 8}}}", vans("buses: [b]")
    assert_plan(solve(*DEPOT, *thin), 8 * 3 + 48 + 12 * 2, it=8)


@both_methods
def test_the_energy_grows_by_year_and_by_factor(method):
    # The charger is too dear to oversize, and must serve the 240 kWh of the busy future's second year.
    fleet = factor("fleet", "scales: technologies.it.energy", same=(0.5, 1), busy=(0.5, 2))
    growing = vans("energy: {value: 60, growth: 100%}, capex: 50, lifetime: 2")
    result = solve(*NIGHTS, "horizon: {years: 2, invest_years: [1]}", growing, fleet, method=method)
    assert_plan(result, 20 * 50 + (60 + 120) / 2 + (120 + 120 + 120 * 2) / 2, it=20)
    # The baseline has the same 20 kW, and puts its first 120 kWh in the evening.
    assert result.baseline_cost == near(20 * 50 + (120 + 240) / 2 + (240 + 240 + 120) / 2)


@pytest.mark.parametrize(
    ("keys", "kwh"),
    [
        ("existing: 8", [12, 0, 0, 48]),
        ("lifetime: 1, units: {fast: {size: 7, cost: 0.1}}", [18, 0, 0, 42]),
        ("existing: 20, hours: [22:00-02:00, 12:00-13:00]", [0, 0, 20, 40]),
    ],
)
def test_the_baseline_runs_at_full_power_from_the_opening(keys, kwh):
    assert baseline_intake(*NIGHTS, vans(keys)) == kwh


@pytest.mark.parametrize(
    ("keys", "cost"),
    [
        ("existing: {by_year: [5, 10]}", 90 + 120 + 120),
        ("existing: 20, degradation: 50%", 120 + 120 + 90),
        ("energy: {by_year: [60, 120, 60]}, capex: {by_year: [100, 50]}, lifetime: 5", 500 + 250 + 90 + 180 + 120),
    ],
)
def test_the_baseline_runs_at_the_capacity_of_each_year(keys, cost):
    # 60 kWh cost 90 at 5 kW, and 120 at 10 kW or more, which take them all in the evening.
    assert solve(*NIGHTS, "horizon: {years: 3}", vans(keys)).baseline_cost == near(cost)


def test_the_full_year_check_runs_the_baseline_at_the_capacity_of_each_year():
    prices = tariff("energy: [{price: 2}, {price: 1, hours: 00:00-06:00}]")
    layers = WEEK, prices, "horizon: {years: 2}\ntime: {reduce: {days: 1}}", vans("existing: {by_year: [5, 10]}")
    assert solve(*NIGHTS, *layers).full_year["baseline_cost"] == near(7 * (90 + 120))


@pytest.mark.parametrize(
    ("unserved", "told"), [("{price: 9}", "leaves 24 kWh more unserved"), ("null", "why it cannot be run")]
)
def test_a_baseline_that_overloads_the_connection_gets_a_notice(unserved, told):
    # It asks for 10 kW through the evening's 6 hours, and gets 6. The plan takes the rest after midnight.
    result = solve(*NIGHTS, vans("existing: 10"), "grid: {utility: {import_limit: 6}}", f"unserved: {unserved}")
    assert result.expected_cost == near(24 * 2 + 36)
    assert any("it runs at full power" in notice and told in notice for notice in result.notices)


def test_the_search_sets_out_from_the_baselines_charger():
    objectives = []
    solve(*DEPOT, method="decomposed", progress=lambda now: objectives.append((now.stage, now.objective)))
    assert next(cost for stage, cost in objectives if stage == "Planning" and cost) <= 5 * 3 + 90 + 1e-6


def test_a_baseline_that_may_reinforce_does_so_for_the_full_power_of_its_charger():
    # Both buy 8 kW. The plan spreads the energy evenly, and the baseline draws all 8 kW from the opening.
    weak = "grid: {utility: {import_limit: 4}}\nbaseline: {buy: [cable]}"
    cable = technology("reinforcement", "cable", "of: utility, capex: 10, lifetime: 1")
    result = solve(*NIGHTS, vans("lifetime: 1, units: {box: {size: 4, cost: 12}}"), weak, cable)
    assert_plan(result, 24 + 10 + 30 * 2 + 30, it=8, cable=1)
    assert result.baseline_cost == near(24 + 40 + 48 * 2 + 12)


def test_plans_are_compared_in_one_future():
    # One charger must serve both futures, so the baseline has 10 kW, and takes the quiet one's 60 kWh in the evening.
    fleet = factor("fleet", "scales: technologies.it.energy", quiet=(0.5, 1), busy=(0.5, 2))
    assert api.compare(case(*DEPOT, fleet), scenario="quiet", **EXACT).baseline_cost == near(10 * 3 + 60 * 2)


def test_it_waits_in_an_unforeseen_outage():
    backed_up = load(2), "resilience: {hours: 12}", battery("capex: 9, lifetime: 1, c_rate: 1")
    assert bought(solve(*DEPOT, *backed_up).plan)["battery"] == near(2 * 12)


def test_what_cannot_be_taken_is_unserved_or_named():
    small = (*NIGHTS, vans("existing: 4"))
    result = solve(*small, "unserved: {price: 9}")
    assert (result.expected_cost, result.baseline_cost) == near((24 * 2 + 24 + 12 * 9,) * 2)
    assert result.summary["expected_unserved_kwh"] == near(12)
    with pytest.raises(InfeasibleError, match=r"too little capacity.*widen technologies\.it\.hours"):
        solve(*small)


def test_it_may_be_a_load_of_another_carrier():
    # The boiler gives 36 of the 60 kWh, and the rest is lost at the price of heat. The baseline has 5 kW all the same.
    result = solve(*HOT_WATER)
    assert_plan(result, 3 * 3 + 36 + 24 * 4, it=3)
    assert result.baseline_cost == near(5 * 3 + 36 + 24 * 4)
    energy = result.summary["energy"]
    assert (energy["load_kwh"], energy["carriers"]["heat"]["load_kwh"]) == near((0, 60))
    assert energy["carriers"]["heat"]["served_kwh"] == near(36)


def test_the_dispatch_chart_names_it():
    chart = operation._flows(View(solve(*DEPOT)), 0)
    assert {key.label: kw.tolist() for key, kw in chart.uses.items()} == {"it": near([10, 0, 0, 0])}


def test_a_series_that_is_not_whole_days_takes_a_share_of_the_windows_that_it_cuts():
    result = solve(*DEPOT, "time: {steps: 6}", tariff("energy: 1"))
    assert_plan(result, 5 * 3 + 30 + 60, it=5)
    assert any("cut a window of it" in notice for notice in result.notices)


@pytest.mark.parametrize("reduce", ["monthly_days", "{days: 3}"])
def test_reduced_time_keeps_the_days_apart_and_the_night_that_the_clocks_shorten(reduce):
    # Saturday 30 March has 11 hours until 06:00, so 66 kWh need 6 kW. Four weeks have 12 such windows.
    time = f"time: {{step: 1h, start: 2024-03-18, steps: 671, zone: Europe/Vienna, reduce: {reduce}}}"
    result = solve(*DEPOT, time, tariff("energy: 1"), vans("energy: 66, days: thu-sat"))
    assert result.plan[0]["capacity"] == near(6)
    assert result.expected_cost == pytest.approx(6 * 3 + 12 * 66, rel=0.005)
    full_year = result.summary["full_year"]
    assert (full_year["expected_cost"], full_year["baseline_cost"]) == near((6 * 3 + 12 * 66,) * 2)


@pytest.mark.parametrize(
    ("layer", "told"),
    [
        (vans("hours: evening"), "not a range of hours"),
        (vans("hours: [22:00-06:00, 04:00-08:00]"), "the ranges overlap"),
        (vans("days: holiday"), "only a tariff has holidays"),
        (vans("carrier: heat"), "nothing supplies the carrier 'heat'"),
        (vans("capex: null"), "no capacity"),
        ("time: {weight: null, sample: {count: 5}}", "a flexible load cannot be combined with time.sample"),
        ("time: {reduce: {snapshots: 2}}", "snapshots have no order"),
        ("time: {step: 1h}", "holds only 4 h"),
        ("time: {step: 2d}", "too long for a window"),
        (f"time: {{weight: null}}\n{vans('days: mon-fri')}", "Give series of whole weeks"),
    ],
)
def test_what_cannot_be_laid_on_the_steps_is_refused(layer, told):
    with pytest.raises(InputError, match=told):
        api.validate(case(*DEPOT, layer))
